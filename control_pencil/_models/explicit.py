"""A descriptor system as an explicit one (E = I) plus a polynomial."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np
import scipy.linalg as la

from .. import _minimal
from .._linalg.dense import LU, Array, adjoint, matmul
from .._linalg.errors import ImproperError, warn
from .._linalg.graph import zero_eigenvalues
from .._linalg.thresholds import DUST, LARGE_ORDER, rank_tolerance
from .._minimal.verification.own_units import holds_in_own_units
from .._minimal.verification.response import responses
from .._pencil.infinity import Separation, separate
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import balance_matrices
from .blocks import DescriptorData
from .despite_dust import despite_dust


def divided_by_E(pencil: SystemPencil) -> tuple[Array, Array, Array, Array]:
    """A, B, C and D in the pencil's own states, for constant B, C and D and an invertible E."""
    A, B, C, D, E = pencil.descriptor()
    if pencil.is_standard:
        return A, B, C, D
    # Unless the rows are scaled, their units choose the pivots.
    rows = balance_matrices(np.zeros(E.shape), E)[0][:, None]
    with np.errstate(over="ignore", invalid="ignore"):
        quotient = _quotient(LU(rows * E), rows * pencil.L0[: len(E)])
    if not np.isfinite(quotient).all():
        raise ValueError("dividing by E overflows double precision; rescale the model or keep its descriptor form")
    return quotient[:, : len(E)], quotient[:, len(E) :], C, D


def _quotient(divisor: LU, M: Array) -> Array:
    """The solution, with zeros for what is left of terms that cancel. A large one is not worth the time."""
    X = divisor.solve(M)
    if len(X) < LARGE_ORDER:
        terms = matmul(np.abs(divisor.solve(np.eye(len(X)))), np.abs(M))
        X[np.abs(X) < DUST * np.minimum(terms, np.abs(X).max(axis=1, keepdims=True, initial=0))] = 0
    return X


def forced_part(A: Array, B: Array, E: Array, separation: Separation) -> list[Array]:
    """The coefficients of the polynomial part of (s E - A)^-1 B, lowest power first."""
    left, right = separation.infinite_left, separation.infinite_right
    factored, nilpotent = LU(matmul(left, matmul(A, right))), matmul(left, matmul(E, right))
    term, coefficients = -matmul(left, B), []
    for _ in range(separation.index):
        term = factored.solve(term)
        coefficients.append(matmul(right, term))
        term = matmul(nilpotent, term)
    return coefficients


class ExplicitForm:
    """A descriptor pencil without its algebraic states and hidden chains at infinity. Every finite mode stays."""

    @classmethod
    def of(cls, pencil: SystemPencil, discrete: bool) -> ExplicitForm:
        """That of the pencil, or of the one without its dust if python-control could not work with the first."""
        if pencil.is_standard:
            return cls(pencil, discrete)
        return despite_dust(pencil, partial(cls, discrete=discrete), cls.response_after_rotation, "the system")

    def __init__(self, pencil: SystemPencil, discrete: bool) -> None:
        self.pencil, self.infinite_poles, self.discrete = pencil, 0, discrete
        self.given = pencil
        if not pencil.is_standard:
            self.outcome = _minimal.minimal_descriptor(pencil, discrete=discrete, finite=False)
            self.pencil, self.infinite_poles = self.outcome.pencil, self.outcome.infinite_poles
            self.given = self.outcome.swept or pencil

    @cached_property
    def scaled(self) -> DescriptorData:
        """The improper system with its states scaled, but in the caller's signals and unit of time."""
        A, B, C, D, E = self.outcome.scaled.descriptor()
        left, right = LU(self.outcome.scaled_W_left), LU(self.outcome.scaled_W_right)
        return DescriptorData(
            A, right.divide(B), left.solve(C), right.divide(left.solve(D)), E / self.outcome.frequency
        )

    @cached_property
    def _separation(self) -> Separation:
        scaled = self.outcome.scaled
        return separate(scaled.A0, scaled.A1, max(self.outcome.noise, rank_tolerance(scaled.order)))

    @cached_property
    def strictly_proper(self) -> tuple[Array, Array, Array]:
        """A, B and C of the part with the finite poles."""
        if not self.infinite_poles:
            return divided_by_E(self.pencil)[:3]
        finite, (_, B, C, _, _) = self._separation, self.scaled
        A, B = (self.outcome.frequency * finite.factored_E.solve(M) for M in (finite.A, finite.finite_rows_of(B)))
        return A, B, finite.finite_columns_of(C)

    @cached_property
    def poles(self) -> Array:
        A = self.strictly_proper[0]
        poles = la.eigvals(A).astype(complex) if len(A) else np.zeros(0, complex)
        # An integrator that rounding has moved to the right would change the count of a Nyquist plot.
        poles[np.argsort(np.abs(poles))[: zero_eigenvalues(self.given.A0, self.given.A1)]] = 0
        return poles

    @cached_property
    def polynomial(self) -> Array:
        """The coefficients of the rest, lowest power first."""
        if not self.infinite_poles:
            return 0 - self.pencil.D0[None]
        A, B, C, D, E = self.scaled
        coefficients = np.array([matmul(C, X) for X in forced_part(A, B, E, self._separation)])
        coefficients[0] += D
        return coefficients

    def _response(self, A: Array, B: Array, C: Array, s: complex) -> Array:
        finite = SystemPencil.from_descriptor(A, B, C, np.zeros(self.pencil.shape))
        return responses(finite, [s])[0] + np.polynomial.polynomial.polyval(s, self.polynomial)

    def response_after_rotation(self, s: complex) -> Array:
        """python-control takes a Hessenberg form, which spreads the rounding of huge entries over the small ones."""
        return self._response(*self._rotated, s)

    @cached_property
    def _rotated(self) -> tuple[Array, Array, Array]:
        A, B, C = self.strictly_proper
        H, Q = la.hessenberg(A, calc_q=True, check_finite=False) if len(A) else (A, A)
        return H, matmul(adjoint(Q), B), matmul(C, Q)

    @cached_property
    def _holds(self) -> bool:
        return self.given.is_standard or holds_in_own_units(self.given, partial(self._response, *self.strictly_proper))

    def warn_unless_it_holds(self) -> None:
        if not self._holds:
            warn(
                "the form with E = I has lost digits of the system's response, which is far smaller than its terms; "
                "keep the descriptor form, or set to zero any entries of E that are only rounding"
            )

    def require_proper(self, name: str, remedy: str) -> None:
        if self.infinite_poles:
            poles = "a pole" if self.infinite_poles == 1 else f"{self.infinite_poles} poles"
            degree = self._separation.index - 1
            growth = ("z" if self.discrete else "s") + (f"^{degree}" if degree > 1 else "")
            raise ImproperError(
                f"{name} is improper: it has {poles} at infinity and grows like {growth}, so it has no state-space "
                f"form. {remedy}"
            )
