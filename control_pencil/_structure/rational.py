"""The structure of a rational matrix, read from its strongly minimal quadruple."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from .. import _minimal
from .._linalg.dense import Array, matmul, singular_values
from .._linalg.errors import SingularPencilError
from .._linalg.thresholds import DETERMINANT_MISFIT, SAME_POINT, SIGNIFICANT, largest_tol_effect, rank_tolerance
from .._minimal.verification.own_units import own_points, response_floor
from .._minimal.verification.response import responses
from .._pencil.dust import may_hold_dust, without_dust
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import balance
from .doubt import warn_unsettled
from .noisy import NoisyPencil
from .reduced import Reduced
from .regular import Spectrum, partial_multiplicities, spectrum_of
from .response import Response, misfit, probes
from .zeros import Problem, Zeros, zeros_of


def structure_of(
    pencil: SystemPencil, tol: float | None = None, discrete: bool = False, method: str = "auto"
) -> RationalStructure:
    """The structure of the transfer function that the pencil realizes."""
    return RationalStructure(pencil, tol, discrete, method)


class RationalStructure:
    """Poles, zeros and null spaces. Each part is computed when it is first asked for."""

    def __init__(self, original: SystemPencil, tol: float | None, discrete: bool, method: str) -> None:
        self._original, self._callers_tol, self._discrete, self._method = original, tol, discrete, method
        self._tol = max(tol or 0.0, rank_tolerance(max(original.L0.shape)))
        self.outcome = self._reduce(original)
        self._reduced = Reduced(self.outcome, self._tol)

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
        return self._zeros[1].normal_rank

    @property
    def finite_zeros(self) -> Array:
        reduced, zeros = self._zeros
        return reduced.unit * zeros.finite

    @property
    def points(self) -> list[complex]:
        """Where poles and zeros were held against the response. Far out, a zero taken for rounding may still act."""
        roots = np.concatenate([self.finite_zeros, self.finite_poles, [self._zeros[0].unit]])
        return [s for s, rank in self._ranks_in_own_units if rank] or probes(roots, self._discrete)

    @property
    def infinite_zero_orders(self) -> tuple[int, ...]:
        return self._zeros[1].square.infinite_orders

    @property
    def left_minimal_indices(self) -> tuple[int, ...]:
        return self._zeros[1].left.indices

    @property
    def right_minimal_indices(self) -> tuple[int, ...]:
        return self._zeros[1].right.indices

    def indices_at(self, point: complex) -> tuple[int, ...]:
        """The exponents of the local Smith-McMillan form, in rising order."""
        if np.isinf(point):
            poles, zeros = self.infinite_pole_orders, self.infinite_zero_orders
        else:
            reduced, found = self._zeros
            to_pole, poles = self._orders_near(point, self._poles, self.finite_poles, self._reduced.unit)
            to_zero, zeros = self._orders_near(point, found.square, self.finite_zeros, reduced.unit)
            # There is no room for both, so they are distinct points, however close.
            if len(poles) + len(zeros) > self.normal_rank:
                poles, zeros = (poles, ()) if to_pole <= to_zero else ((), zeros)
        return (*(-k for k in reversed(poles)), *(0,) * (self.normal_rank - len(poles) - len(zeros)), *zeros)

    def null_vectors(self, side: str) -> list[Array]:
        """A minimal basis: for each index an array of coefficients with a row for each power, lowest first."""
        reduced, zeros = self._zeros
        vectors = (zeros.right if side == "right" else zeros.left).basis()
        if vectors is None:
            raise np.linalg.LinAlgError(f"the {side} minimal indices could not be settled; try another tol")
        to_signals = reduced.right.T if side == "right" else reduced.left
        return [_in_units(matmul(vector[:, reduced.order :], to_signals), reduced.unit) for vector in vectors]

    def _reduce(self, pencil: SystemPencil, warns: bool = True) -> _minimal.Outcome:
        return _minimal.strongly_minimal_pencil(
            pencil, tol=self._callers_tol, method=self._method, discrete=self._discrete, warns=warns
        )

    @cached_property
    def _poles(self) -> Spectrum:
        reduced, none = self._reduced, np.zeros(0)

        def check(roots: Array) -> float:
            # By the reduced pencil's norm, the slowest pole of a stiff model can look like an integrator.
            if not (roots.all() or reduced.pencil.exact or self._may_integrate):
                return np.inf
            return misfit(reduced.A.log_determinant, roots, none, probes(np.append(roots, 1), discrete=False))

        poles = spectrum_of(reduced.pole_pencil(), reduced.degree, check)
        if poles.misfit > 1 or len(poles.infinite_orders) != reduced.degree - reduced.order:
            warn_unsettled("the poles")
        return poles

    @cached_property
    def _may_integrate(self) -> bool:
        """Whether the given A(s), with errors in its entries, could be singular at zero."""
        scaling = balance(self._original)
        A = NoisyPencil(scaling.pencil.A0, scaling.pencil.A1, self._tol, exact=True)
        return scaling.dusty or bool(self.outcome.swept) or not SIGNIFICANT * A.log_determinant(0)[1] < 1

    @cached_property
    def _zeros(self) -> tuple[Reduced, Zeros]:
        for reduced, response in self._candidates():
            poles = self.finite_poles / reduced.unit
            own = tuple((s / reduced.unit, rank) for s, rank in self._ranks_in_own_units)
            problem = Problem(reduced.pencil, reduced.order, reduced.degree, poles, response, self._discrete, own)
            zeros = zeros_of(problem)
            if zeros.settled and self._adds_up(zeros):
                break
        else:
            warn_unsettled("the zeros and minimal indices")
        return reduced, zeros

    @cached_property
    def _ranks_in_own_units(self) -> list[tuple[complex, int]]:
        """Points that dust may have put far from the unit of frequency, each with the rank that no dust affects."""
        given = self._original
        if not may_hold_dust(given):
            return []
        points, least = list(own_points(given)), response_floor(given) / DETERMINANT_MISFIT
        with np.errstate(all="ignore"):
            values = np.nan_to_num(responses(given, points), posinf=0, neginf=0)
        sigmas = map(singular_values, values)
        share = max(DETERMINANT_MISFIT, largest_tol_effect(self._callers_tol or 0))
        return [(s, int((sigma > least + share * sigma[:1]).sum())) for s, sigma in zip(points, sigmas, strict=True)]

    def _candidates(self) -> Iterator[tuple[Reduced, Response]]:
        """Pencils to read the zeros from, each with the response that they must fit.

        Conversions leave rounding where a zero was meant. Scaled up, it would pass for data and show as huge zeros.
        """
        reduced, clean = self._reduced, without_dust(self._original, rank_tolerance(self._original.order))
        if clean is not None:
            try:
                cleaned = Reduced(self._reduce(clean, warns=False), self._tol)
            except SingularPencilError:
                cleaned = reduced
            if cleaned is not reduced and (cleaned.order, cleaned.degree) == (reduced.order, reduced.degree):
                yield cleaned, cleaned.response(self._original)
        yield reduced, reduced.response(None if reduced.pencil.exact else self._original)

    def _adds_up(self, zeros: Zeros) -> bool:
        """The degree-sum theorem, and a normal rank with room for the poles and zeros."""
        at_infinity = self.infinite_pole_orders, zeros.square.infinite_orders
        all_poles = len(self.finite_poles) + sum(at_infinity[0])
        all_zeros = len(zeros.finite) + sum(at_infinity[1])
        indices = sum(zeros.left.indices) + sum(zeros.right.indices)
        fits = sum(map(len, at_infinity)) <= zeros.normal_rank
        fits &= zeros.normal_rank > 0 or not self.mcmillan_degree
        return fits and self.mcmillan_degree == all_poles == all_zeros + indices

    def _orders_near(
        self, point: complex, spectrum: Spectrum, roots: Array, unit: float
    ) -> tuple[float, tuple[int, ...]]:
        """The distance to the nearest root, and its partial multiplicities if it is near enough to be meant."""
        if not len(roots):
            return np.inf, ()
        root = complex(roots[np.abs(roots - point).argmin()])
        distance, total = abs(root - point), int(np.count_nonzero(roots == root))
        if distance > (max(SAME_POINT, self._tol) * abs(root) if root else spectrum.pencil.tol * unit):
            return distance, ()
        if 1 in (total, self.normal_rank):
            return distance, (total,)
        orders = partial_multiplicities(spectrum.pencil, root / unit, total)
        if orders is None or len(orders) > self.normal_rank:
            warn_unsettled(f"the partial multiplicities at {root:.6g}")
            return distance, (total,)
        return distance, orders


def _in_units(vector: Array, unit: float) -> Array:
    """The coefficients in s of a polynomial vector in s / unit, scaled so that the largest leading one is 1."""
    leading = vector[-1, np.abs(vector[-1]).argmax()]
    with np.errstate(over="ignore", invalid="ignore"):
        return vector / leading * unit ** np.arange(len(vector) - 1.0, -1, -1)[:, None]
