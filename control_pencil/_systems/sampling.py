"""From continuous to discrete time, and back. Each result is compared with the model that it came from."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np
import scipy.linalg
import scipy.signal

from .. import _minimal
from .._linalg.dense import Array, matmul
from .._linalg.errors import warn
from .._linalg.schur import Schur
from .._linalg.thresholds import CONVERSION_CHANGE, HALF_THE_DIGITS, SIGNIFICANT
from .._pencil.boundary import integrator_count
from .._pencil.compare import UNIT_POINT, Reference, Response, same_response
from .._pencil.evaluate import evaluate
from .._pencil.explicit import ExplicitForm
from .._pencil.linearize import from_fractions
from .._pencil.pencil import SystemPencil
from .._pencil.points import Point
from .._pencil.roundoff import poles_as_read
from .._pencil.scaling import balance, state_factors, well_scaled
from .mobius import Mobius, sum_of


def bilinear(h: float, alpha: float) -> Mobius:
    """s = (z - 1) / (h (alpha z + 1 - alpha))."""
    return Mobius(1, -1, alpha * h, (1 - alpha) * h)


def by_substitution(explicit: ExplicitForm, h: float, alpha: float) -> SystemPencil:
    """The system in z, by the bilinear family. A proper one keeps SciPy's choice of states."""
    rule = bilinear(h, alpha)
    least = (
        explicit.standard if explicit.is_proper else _minimal.minimal_descriptor(explicit.pencil, finite=False).pencil
    )
    sampled = _checked(*(rule.standard(least) if alpha else rule.implicit(least)).descriptor())
    # Well beyond the Nyquist frequency all points crowd at one z, where nobody looks.
    poles = poles_as_read(explicit)
    roots = np.append(poles[np.abs(poles) * h < np.pi], 1 / h)
    # In z - 1, so that the slow points keep their digits.
    shifted = SystemPencil(sampled.L0 - sampled.L1, sampled.L1, sampled.order)

    def response(s: Array) -> Array:
        return evaluate(shifted, h * s / (1 - alpha * h * s))

    _warn_unless(same_response(explicit.pencil, response, roots, slowest=HALF_THE_DIGITS / h))
    return sampled if explicit.is_proper else well_scaled(sampled, discrete=True, fit=False)


def by_hold(explicit: ExplicitForm, Ts: float, method: str) -> SystemPencil:
    """A proper system behind a hold ("zoh", "foh" or "impulse"), in its explicit states."""
    explicit.warn_unless_it_holds()
    sampled = _in_scaled_units(explicit.standard, Ts, lambda *G: scipy.signal.cont2discrete(G, Ts, method)[:4])
    if method != "impulse" and poles_as_read(explicit).all():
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
    A, B, C, D, E = well_scaled(from_fractions([[fraction]], discrete=True)).descriptor()
    return _checked(E + Ts * A, Ts**0.5 * B, Ts**0.5 * C, D)


def before_substitution(explicit: ExplicitForm, h: float) -> SystemPencil:
    """The system in s that Tustin's rule turns into this one. Poles at z = -1 make it improper."""
    rule = bilinear(h, 0.5).inverse
    least = explicit.standard if explicit.is_proper else explicit.pencil
    found = _minimal.minimal_descriptor(rule.implicit(least), finite=False).pencil if least.order else least
    if ExplicitForm(found, False).order == least.order:
        found = rule.standard(least)
    if not explicit.is_proper:
        # Each algebraic variable has become a hidden mode at s = 2 / h.
        found = _minimal.minimal_descriptor(found).pencil
    _warn_unless_undone(explicit, lambda z: evaluate(found, rule.inverse(z)))
    return found


def without_logarithm(explicit: ExplicitForm) -> Array:
    """The poles that no hold can have made: those at zero, and the negative ones of a real system."""
    poles, pencil = explicit.poles.copy(), explicit.pencil
    poles[np.argsort(np.abs(poles))[: integrator_count(balance(pencil), False)]] = 0
    negative = (poles.real < 0) & (np.abs(poles.imag) <= SIGNIFICANT * HALF_THE_DIGITS * np.abs(poles))
    return poles[(poles == 0) | (negative & pencil.is_real)].real


def before_hold(explicit: ExplicitForm, Ts: float, method: str) -> SystemPencil:
    """The system in s that a hold ("zoh" or "foh") turns into this one, in the same states."""

    def undone(Ad: Array, Bd: Array, C: Array, D: Array) -> tuple[Array, ...]:
        A, B = _held(Ad, Bd, _logarithm)
        if method == "foh":
            # The triangular hold multiplies B twice by what the other multiplies it once, and adds to D.
            B = _held(Ad, B, _logarithm)[1]
            D = sum_of(D, -scipy.signal.cont2discrete((A, B, C, 0 * D), 1, method)[3])
        return A / Ts, B / Ts, C, D

    explicit.warn_unless_it_holds()
    found = _in_scaled_units(explicit.standard, 1, undone, discrete=True)
    again = _in_scaled_units(found, Ts, lambda *G: scipy.signal.cont2discrete(G, Ts, method)[:4])
    _warn_unless_undone(explicit, lambda z: evaluate(again, z))
    return found


def held_longer(explicit: ExplicitForm, samples: int) -> SystemPencil:
    """A proper system whose input is held, and whose output is read, every so many samples."""
    explicit.warn_unless_it_holds()
    A, B, C = explicit.strictly_proper
    return _checked(*_held(A, B, lambda M: np.linalg.matrix_power(M, samples)), C, explicit.polynomial[0])


def _held(A: Array, B: Array, function: Callable[[Array], Array]) -> list[Array]:
    """The blocks in the places of A and B of a function of [A B; 0 I], the system together with a constant input."""
    n, m = B.shape
    return np.hsplit(function(np.block([[A, B], [np.eye(m, n + m, n)]]))[:n], [n])


def _logarithm(M: Array) -> Array:
    """From a Schur form that keeps the stages of a cascade apart, and whose slow modes are not rounded beside 1."""
    identity = np.eye(len(M))
    schur = Schur(M - identity)
    with warnings.catch_warnings():
        # SciPy warns of errors from 2e-13 on. The result is checked by its response.
        warnings.simplefilter("ignore")
        found = scipy.linalg.logm(schur.T + identity)
    found = schur.back(matmul(found, schur.into(identity)))
    return found if M.dtype.kind == "c" else found.real


def _in_scaled_units(
    pencil: SystemPencil, step: float, convert: Callable[..., tuple[Array, ...]], discrete: bool = False
) -> SystemPencil:
    """Convert A, B, C and D by a matrix function. That is accurate in norm only, so states and inputs are scaled."""
    if not pencil.order:
        return pencil
    (A, B, C, D, _), x = pencil.descriptor(), state_factors(balance(pencil, discrete=discrete))[1]
    u = np.exp2(-np.frexp(step * np.abs(B / x[:, None]).max(axis=0, initial=0))[1].astype(float))
    A, B, C, D = convert(A * x / x[:, None], B * u / x[:, None], C * x, D * u)
    return _checked(A * x[:, None] / x, B * x[:, None] / u, C / x, D / u)


def _warn_unless_undone(explicit: ExplicitForm, sampled_again: Response) -> None:
    if not same_response(explicit.pencil, sampled_again, explicit.poles, discrete=True):
        warn("the continuous-time system has lost digits of the response: a pole is nearly zero or negative")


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
