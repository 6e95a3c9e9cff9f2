"""From continuous to discrete time. Each result is compared with the model that it came from."""

from __future__ import annotations

import numpy as np
import scipy.signal

from .. import _minimal
from .._linalg.dense import LU, Array, matmul
from .._linalg.errors import warn
from .._linalg.thresholds import CONVERSION_CHANGE
from .._pencil.compare import UNIT_POINT, Reference, same_response
from .._pencil.evaluate import evaluate
from .._pencil.explicit import ExplicitForm
from .._pencil.linearize import from_fractions
from .._pencil.pencil import SystemPencil
from .._pencil.points import Point
from .._pencil.scaling import balance, balance_matrices, state_factors, well_scaled


def by_substitution(explicit: ExplicitForm, h: float, alpha: float) -> SystemPencil:
    """The system in z, where s = (z - 1) / (h (alpha z + 1 - alpha)). A proper one keeps SciPy's choice of states."""
    if explicit.is_proper:
        A, B, C, D, E = *explicit.strictly_proper, explicit.polynomial[0], np.eye(explicit.order)
    else:
        A, B, C, D, E = _minimal.minimal_descriptor(explicit.pencil, finite=False).pencil.descriptor()
    if alpha:
        F = E - alpha * h * A
        rows = balance_matrices(np.zeros(F.shape), F)[0][:, None]
        factored = LU(rows * F)
        # A variable without a derivative would be a mode at z = 1 - 1 / alpha that no output sees.
        states = E.any(axis=0)
        A, B, E = (factored.solve(rows * M) for M in ((E + (1 - alpha) * h * A)[:, states], h * B, E[:, states]))
        sampled = _checked(A[states], B[states], matmul(C, E), D + alpha * matmul(C, B))
    else:
        sampled = _checked(E + h * A, h * B, C, D, E)

    def response(s: Array) -> Array:
        return evaluate(sampled, (1 + (1 - alpha) * h * s) / (1 - alpha * h * s))

    # Well beyond the Nyquist frequency all points crowd at one z, where nobody looks.
    roots = np.append(explicit.poles[np.abs(explicit.poles) * h < np.pi], 1 / h)
    _warn_unless(same_response(explicit.pencil, response, roots))
    return sampled if explicit.is_proper else well_scaled(sampled, discrete=True)


def by_hold(explicit: ExplicitForm, Ts: float, method: str) -> SystemPencil:
    """A proper system behind a hold ("zoh", "foh" or "impulse"), in its explicit states."""
    explicit.warn_unless_it_holds()
    (A, B, C), D = explicit.strictly_proper, explicit.polynomial[0]
    # The exponential is accurate in norm only, so it is taken in scaled states and inputs.
    scaling = balance(SystemPencil.from_descriptor(A, B, C, D))
    x = state_factors(scaling)[1]
    u = np.exp2(-np.frexp(Ts * np.abs(B / x[:, None]).max(axis=0, initial=0))[1].astype(float))
    A, B, C, D, _ = scipy.signal.cont2discrete((A * x / x[:, None], B * u / x[:, None], C * x, D * u), Ts, method)
    sampled = _checked(A * x[:, None] / x, B * x[:, None] / u, C / x, D / u)
    if method != "impulse" and explicit.poles.all():
        # A hold keeps the static gain, where an error in any slow mode shows.
        floor = CONVERSION_CHANGE * float(np.abs(evaluate(sampled, [UNIT_POINT])).max(initial=0))
        static = Point(0j, CONVERSION_CHANGE, floor=floor)
        change = Reference(balance(explicit.pencil)).change(lambda s: evaluate(sampled, s + 1), [static])
        _warn_unless(change.excess <= 1)
    return sampled


def by_matching(numerator: Array, denominator: Array, Ts: float) -> SystemPencil:
    """The system with the poles and zeros exp(root Ts), and the same behaviour towards zero frequency.

    The fraction is monic, highest power first. It is built in (z - 1) / Ts, whose coefficients hold the slow roots.
    """
    polynomials, gain = [], numerator[0] + 0j
    for coefficients, power in ((numerator, -1), (denominator, 1)):
        roots = np.roots(coefficients) + 0j
        mapped = np.expm1(roots * Ts) / Ts
        gain *= np.prod(mapped[roots != 0] / roots[roots != 0]) ** power
        polynomials.append(np.atleast_1d(np.poly(mapped)).real[::-1])
    fraction = gain.real * polynomials[0], polynomials[1]
    if not all(np.isfinite(coefficients).all() for coefficients in fraction):
        raise OverflowError
    A, B, C, D, E = well_scaled(from_fractions([[fraction]])).descriptor()
    return _checked(E + Ts * A, Ts**0.5 * B, Ts**0.5 * C, D)


def _checked(*matrices: Array) -> SystemPencil:
    if not all(np.isfinite(M).all() for M in matrices):
        raise OverflowError
    return SystemPencil.from_descriptor(*matrices)


def _warn_unless(holds: bool) -> None:
    if not holds:
        warn(
            "the sampled system has lost digits of the response: the model's time constants lie too far from the "
            "sample time; leave out its fastest or slowest modes, or change Ts"
        )
