"""The structure of a rational matrix, read from its strongly minimal quadruple."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .. import _minimal
from .._linalg.dense import Array, matmul
from .._linalg.thresholds import rank_tolerance
from .._pencil.compare import points_in_own_units
from .._pencil.explicit import ExplicitForm
from .._pencil.pencil import SystemPencil
from .._pencil.roundoff import as_read
from .determinant import Determinant
from .given import GivenModes
from .reduced import Reduced
from .regular import Eigenvalues, partial_multiplicities
from .thresholds import SAME_POINT
from .zeros import Problem, Zeros, warn_unsettled, zeros_of


def structure_of(
    pencil: SystemPencil, tol: float | None = None, discrete: bool = False, method: str = "auto"
) -> RationalStructure:
    """The structure of the transfer function that the pencil realizes."""
    return RationalStructure(pencil, tol, discrete, method)


class RationalStructure:
    """Poles, zeros and null spaces. Each part is computed when it is first asked for."""

    def __init__(self, pencil: SystemPencil, tol: float | None, discrete: bool, method: str) -> None:
        self._given, self._tol = as_read(pencil, discrete, tol), max(tol or 0.0, rank_tolerance(max(pencil.L0.shape)))
        self._discrete, self._callers_tol = discrete, tol
        self.outcome = _minimal.strongly_minimal_pencil(self._given, tol=tol, method=method, discrete=discrete)
        self._reduced = Reduced(self.outcome, self._tol)
        self._anchors = (0.0, 1 / self._reduced.unit) if discrete else (0.0,)

    @property
    def mcmillan_degree(self) -> int:
        return self._reduced.degree

    @property
    def finite_poles(self) -> Array:
        return self._reduced.unit * self._poles.finite

    @property
    def infinite_pole_orders(self) -> tuple[int, ...]:
        return self._poles.infinite_orders

    @property
    def normal_rank(self) -> int:
        return self._zeros.normal_rank

    @property
    def finite_zeros(self) -> Array:
        return self._reduced.unit * self._zeros.finite

    @property
    def infinite_zero_orders(self) -> tuple[int, ...]:
        return self._zeros.square.infinite_orders

    @property
    def left_minimal_indices(self) -> tuple[int, ...]:
        return self._zeros.left.indices

    @property
    def right_minimal_indices(self) -> tuple[int, ...]:
        return self._zeros.right.indices

    def indices_at(self, point: complex) -> tuple[int, ...]:
        """The exponents of the local Smith-McMillan form, in rising order."""
        if np.isinf(point):
            poles, zeros = self.infinite_pole_orders, self.infinite_zero_orders
        else:
            to_pole, poles = self._orders_near(point, self._poles, self.finite_poles)
            to_zero, zeros = self._orders_near(point, self._zeros.square, self.finite_zeros)
            # There is no room for both, so they are distinct points, however close.
            if len(poles) + len(zeros) > self.normal_rank:
                poles, zeros = (poles, ()) if to_pole <= to_zero else ((), zeros)
        return (*(-k for k in reversed(poles)), *(0,) * (self.normal_rank - len(poles) - len(zeros)), *zeros)

    def null_vectors(self, side: str) -> list[Array]:
        """A minimal basis: for each index an array of coefficients with a row for each power, lowest first."""
        reduced, zeros = self._reduced, self._zeros
        vectors = (zeros.right if side == "right" else zeros.left).basis()
        if vectors is None:
            raise np.linalg.LinAlgError(f"the {side} minimal indices could not be settled; try another tol")
        to_signals = reduced.right.T if side == "right" else reduced.left
        return [_in_units(matmul(vector[:, reduced.order :], to_signals), reduced.unit) for vector in vectors]

    @cached_property
    def _poles(self) -> Eigenvalues:
        reduced = self._reduced
        # By the reduced pencil's norm, the slow poles of a stiff model can look like integrators, or like one pole.
        given = GivenModes(self._given, self._tol, reduced.unit)
        anchors = self._anchors if given.may_integrate else self._anchors[1:]
        determinant = Determinant(
            reduced.A.log_determinant, np.zeros(0), anchors, None if reduced.pencil.exact else given
        )
        # A chain at infinity that ends a stair early leaves a distant pole. The polynomial part tells its length.
        is_improper = reduced.degree > reduced.order
        longest = len(ExplicitForm(self._given, self._discrete, self._callers_tol).polynomial) if is_improper else 0
        poles = Eigenvalues.of(reduced.pole_pencil(), reduced.degree, determinant, longest=longest)
        if determinant.misfit(poles.finite) > 1 or len(poles.infinite_orders) != reduced.degree - reduced.order:
            warn_unsettled("the poles")
        return poles

    @cached_property
    def _zeros(self) -> Zeros:
        reduced, values = self._reduced, self._reduced.values(self._given)
        poles, points = self._poles.finite, [point.s / reduced.unit for point in points_in_own_units(self._given)]
        problem = Problem(reduced.pencil, reduced.order, reduced.degree, poles, values, self._anchors, points)
        return zeros_of(problem, "the zeros and minimal indices", self._adds_up)

    def _adds_up(self, zeros: Zeros) -> bool:
        """The degree-sum theorem, and a normal rank with room for the poles and zeros."""
        at_infinity = self.infinite_pole_orders, zeros.square.infinite_orders
        all_poles = len(self.finite_poles) + sum(at_infinity[0])
        all_zeros = len(zeros.finite) + sum(at_infinity[1])
        indices = sum(zeros.left.indices) + sum(zeros.right.indices)
        fits = sum(map(len, at_infinity)) <= zeros.normal_rank
        fits &= zeros.normal_rank > 0 or not self.mcmillan_degree
        return fits and self.mcmillan_degree == all_poles == all_zeros + indices

    def _orders_near(self, point: complex, found: Eigenvalues, roots: Array) -> tuple[float, tuple[int, ...]]:
        """The distance to the nearest root, and its partial multiplicities if it is near enough to be meant."""
        if not len(roots):
            return np.inf, ()
        root, unit = complex(roots[np.abs(roots - point).argmin()]), self._reduced.unit
        distance, total = abs(root - point), int(np.count_nonzero(roots == root))
        if distance > (max(SAME_POINT, self._tol) * abs(root) if root else found.pencil.tol * unit):
            return distance, ()
        if 1 in (total, self.normal_rank):
            return distance, (total,)
        orders = partial_multiplicities(found.pencil, root / unit, total)
        if orders is None or len(orders) > self.normal_rank:
            warn_unsettled(f"the partial multiplicities at {root:.6g}")
            return distance, (total,)
        return distance, orders


def _in_units(vector: Array, unit: float) -> Array:
    """The coefficients in s of a polynomial vector in s / unit, scaled so that the largest leading one is 1."""
    leading = vector[-1, np.abs(vector[-1]).argmax()]
    with np.errstate(over="ignore", invalid="ignore"):
        return vector / leading * unit ** np.arange(len(vector) - 1.0, -1, -1)[:, None]
