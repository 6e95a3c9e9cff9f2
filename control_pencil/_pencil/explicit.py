"""A descriptor system as an explicit one (E = I) plus a polynomial, in the caller's units. Every finite mode stays."""

from __future__ import annotations

import contextlib
from functools import cached_property

import numpy as np
import scipy.linalg as la

from .._linalg.dense import Array, adjoint, matmul
from .._linalg.errors import ImproperError, RangeError, SingularPencilError, warn
from .._linalg.thresholds import CONVERSION_CHANGE, EPS, ERROR_GROWTH, rank_tolerance
from .boundary import on_the_boundary
from .compare import points_at_corners, same_response
from .evaluate import evaluate, evaluate_polynomial
from .linearize import embedded
from .pencil import SystemPencil
from .scaling import balance, state_factors, well_scaled
from .separate import Separation, separate


class ExplicitForm:
    """z' = A z + B u and y = C z + P(s) u, for a pencil whose variables are x = T z + X[0] u + X[1] u' + ...

    A state is a variable of x in its own unit, unless that variable jumps with the input: then the state is ours, and
    is well scaled. A pencil that has E = I already is taken to hold, unless it was `converted` to that by us.
    """

    def __init__(self, pencil: SystemPencil, discrete: bool, tol: float | None = None, converted: bool = False) -> None:
        self.pencil, self.discrete, self._tol = embedded(pencil), discrete, tol
        self._scaling = balance(self.pencil, discrete=discrete)
        self._parts = None if self.pencil.is_standard else _separated(self._scaling.pencil, tol)
        self.order = self._parts.order if self._parts else pencil.order
        self._converted = converted or bool(self._parts)

    @cached_property
    def polynomial(self) -> Array:
        """The coefficients of P, lowest power first."""
        if not self._parts:
            return 0 - self.pencil.D0[None]
        return self._per_input(self._parts.polynomial) / self._scaling.rows[self.pencil.order :, None] + 0.0

    @property
    def is_proper(self) -> bool:
        return len(self.polynomial) == 1

    def state_names(self, names: list[str]) -> list[str]:
        """From those of the first variables. A state that is not one of them is called z[i]."""
        own = ~self._jumps & (self._positions < len(names))
        return [names[k] if own[i] else f"z[{i}]" for i, k in enumerate(self._positions)]

    @property
    def _positions(self) -> Array:
        return self._parts.variables if self._parts else np.arange(self.order)

    @cached_property
    def _jumps(self) -> Array:
        if not self._parts:
            return np.zeros(self.order, bool)
        return np.count_nonzero(self._parts.forced[:, self._positions], axis=(0, 2)) > 0

    @cached_property
    def strictly_proper(self) -> tuple[Array, Array, Array]:
        """A, B and C."""
        if not self._parts:
            return self.pencil.descriptor()[:3]
        (A, B, C, _, _), units = self._in_scaled_states.descriptor(), self._state_units
        with np.errstate(over="ignore", invalid="ignore"):
            return _finite(A * units[:, None] / units, B * units[:, None], C / units)

    @property
    def standard(self) -> SystemPencil:
        """The pencil of the form, if it is proper."""
        return SystemPencil.from_descriptor(*self.strictly_proper, self.polynomial[0])

    @cached_property
    def poles(self) -> Array:
        """The finite eigenvalues. Those that rounding alone would move off the stability boundary are on it."""
        return on_the_boundary(self._in_scaled_states.A0, self._scaling, self.discrete)

    @cached_property
    def from_states(self) -> Array:
        """T."""
        if not self._parts:
            return np.eye(self.order)
        return self._parts.right(np.eye(self.pencil.order))[:, : self.order] * self.units[:, None] / self._state_units

    @cached_property
    def to_states(self) -> Array:
        """The matrix that gives z from x. It ignores the part of x that the input forces, so that z never jumps."""
        if not self._parts:
            return np.eye(self.order)
        return self._parts.left(self._scaling.pencil.A1)[: self.order] * self._state_units[:, None] / self.units

    @cached_property
    def forced(self) -> Array:
        """X[0], X[1], ..., up to the last that is not zero."""
        if not self._parts:
            return np.zeros((1, self.order, self.pencil.shape[1]))
        return self._per_input(self._parts.forced) * self.units[:, None]

    @property
    def units(self) -> Array:
        """For each variable, a size at which it compares with the others."""
        return self._scaling.columns[: self.pencil.order]

    @cached_property
    def holds(self) -> bool:
        """Whether python-control will find the model's response. It rotates A first, which drowns small entries."""
        return self._has_the_response(rescaled=False)

    @cached_property
    def holds_rescaled(self) -> bool:
        """The same in well-scaled states, so that the units of the caller's variables have no say."""
        return self._has_the_response(rescaled=True)

    def _has_the_response(self, rescaled: bool) -> bool:
        if not self._converted:
            return True
        A, B, C = self.strictly_proper
        if len(A):
            if rescaled:
                A, B, C, _, _ = well_scaled(self._in_scaled_states, discrete=self.discrete).descriptor()
            A, Q = la.hessenberg(A, calc_q=True, check_finite=False)
            B, C = matmul(adjoint(Q), B), matmul(C, Q)
        finite = SystemPencil.from_descriptor(A, B, C, 0 * self.polynomial[0])

        def response(points: Array) -> Array:
            return evaluate(finite, points) + evaluate_polynomial(self.polynomial, 0, points)

        # Further below the fastest mode, rounding alone shows any hidden integrator.
        slowest = EPS / CONVERSION_CHANGE * np.abs(self.poles).max(initial=0)
        parts = None if self.discrete or self.pencil.is_dense else self._parts
        also = points_at_corners(self._scaling, parts.polynomial, CONVERSION_CHANGE) if parts else []
        return same_response(
            self.pencil, response, self.poles, discrete=self.discrete, tol=self._tol, slowest=slowest, also=also
        )

    def warn_unless_it_holds(self, rescaled: bool = False) -> None:
        if self.holds_rescaled if rescaled else self.holds:
            return
        if not rescaled and self.holds_rescaled:
            warn(
                "the form with E = I has lost digits of the system's response in python-control, as the sizes of its "
                "states are too far apart; keep the descriptor form, or choose units of time and states nearer to 1"
            )
        else:
            warn(
                "the form with E = I has lost digits of the system's response, which is far smaller than its terms; "
                "keep the descriptor form, or set to zero any entries of E that are only rounding"
            )

    def require_proper(self, name: str, remedy: str) -> None:
        if self._parts and not self.is_proper:
            count, degree = self._parts.infinite_poles[0], len(self.polynomial) - 1
            poles = "a pole" if count == 1 else f"{count} poles"
            growth = ("z" if self.discrete else "s") + (f"^{degree}" if degree > 1 else "")
            raise ImproperError(
                f"{name} is improper: it has {poles} at infinity and grows like {growth}, so it has no state-space "
                f"form. {remedy}"
            )

    def _per_input(self, coefficients: Array) -> Array:
        """A polynomial in the scaled s that acts on the scaled inputs, in the caller's units."""
        powers = self._scaling.frequency ** np.arange(len(coefficients), dtype=float)
        return coefficients / powers[:, None, None] / self._scaling.columns[self.pencil.order :]

    @cached_property
    def _in_scaled_states(self) -> SystemPencil:
        if not self._parts:
            return self.pencil
        (A, B, C), scaling, n = self._parts.finite, self._scaling, self.pencil.order
        with np.errstate(over="ignore", invalid="ignore"):
            B, C = B[0] * scaling.frequency / scaling.columns[n:], C[0] / scaling.rows[n:, None]
            return SystemPencil.from_descriptor(*_finite(A[0] * scaling.frequency, B, C), 0 * self.polynomial[0])

    @cached_property
    def _state_units(self) -> Array:
        """z, over the states of the separation."""
        own = self.units[self._positions]
        if not self._jumps.any():
            return own
        ours = 1 / state_factors(balance(self._in_scaled_states, discrete=self.discrete))[1]
        ratios = np.sort((own / ours)[~self._jumps])
        return np.where(self._jumps, ours * (ratios[len(ratios) // 2] if len(ratios) else 1), own)


def _separated(scaled: SystemPencil, tol: float | None) -> Separation:
    """Rotations leave errors in small entries that are large for them. If the pencil then seems singular, it gets an
    error in norm."""
    with contextlib.suppress(SingularPencilError, np.linalg.LinAlgError):
        return separate(scaled, tol)
    return separate(scaled, tol, absolute=ERROR_GROWTH * rank_tolerance(scaled.order))


def _finite(A: Array, B: Array, C: Array) -> tuple[Array, Array, Array]:
    if not all(np.isfinite(M).all() for M in (A, B, C)):
        raise RangeError("dividing by E overflows double precision; rescale the model or keep its descriptor form")
    return A + 0.0, B + 0.0, C + 0.0
