"""What a reduction is asked for, and the error that it allows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._linalg.thresholds import DEAR_ORDER, TRANSFORMATION_NOISE, default_tolerance, rank_tolerance
from .._pencil.pencil import SystemPencil
from .._pencil.roundoff import as_read
from .._pencil.scaling import balance
from .._pencil.transform import Transform
from .thresholds import CHEAP_ORDER


def silent(stage: str) -> None:
    pass


@dataclass(frozen=True, eq=False)
class Request:
    """A strongly minimal pencil, or the least `descriptor` form."""

    pencil: SystemPencil
    descriptor: bool
    discrete: bool = False
    method: str = "auto"
    finite: bool = True  # whether finite modes go too
    sides: tuple[bool, ...] = (False, True)  # False for the uncontrollable modes, True for those of the dual
    announce: Callable[[str], None] = silent
    accepts: Callable[[Any], object] = bool  # a test of the outcome, by a caller who makes something else of it


def with_probe(request: Request, tol: float | None) -> Request:
    """A one-sided request on a standard model gets one more output, or input for the dual, that touches every state.

    Otherwise the response would not show the loss of a mode that is hidden from the other side.
    """
    if len(request.sides) > 1 or not (request.pencil.order and request.pencil.is_standard):
        return request
    (dual,), pencil = request.sides, as_read(request.pencil, request.discrete, tol)
    pencil, n = pencil.transposed() if dual else pencil, pencil.order
    probe = np.zeros((1, pencil.L0.shape[1]))
    probe[0, :n] = np.random.default_rng(0).uniform(1, 2, n) / balance(pencil, discrete=request.discrete).columns[:n]
    pencil = SystemPencil(np.vstack([pencil.L0, probe]), np.vstack([pencil.L1, 0 * probe]), n)
    return replace(request, pencil=pencil.transposed() if dual else pencil)


@dataclass(frozen=True)
class Allowance:
    """The errors that a scaled model of this order may have: the caller's `tol`, if any, and an `absolute` one."""

    order: int
    tol: float | None
    absolute: float = 0.0

    @cached_property
    def relative(self) -> float:
        return self.tol or default_tolerance(self.order)

    @property
    def without_tol(self) -> Allowance:
        return Allowance(self.order, None, min(self.absolute, default_tolerance(self.order)))

    @property
    def is_thorough(self) -> bool:
        """Second looks make up for our own errors, which hardly matter beside a caller's tolerance."""
        return self.order <= CHEAP_ORDER or not (self.tol or self.order >= DEAR_ORDER)

    @property
    def leaves_it_to_lower_rungs(self) -> bool:
        """Whether what is hard to settle at this tolerance is left to the next smaller one, which is cheaper."""
        return bool(self.tol) and not self.is_thorough

    def noise(self, r: Transform) -> float:
        """The absolute error that the steps so far have added."""
        return r.discarded + TRANSFORMATION_NOISE * r.rounded

    def rank_tol(self, r: Transform) -> float:
        """Singular values up to this count as zero. What earlier steps have discarded is noise too."""
        return max(rank_tolerance(self.order), self.tol or 0) + 2 * r.discarded
