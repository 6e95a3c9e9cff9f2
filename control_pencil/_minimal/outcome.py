"""What a reduction returns. Whatever is costly is worked out when it is asked for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._linalg.dense import Array, norm
from .._linalg.thresholds import SIGNIFICANT, TRANSFORMATION_NOISE, default_tolerance, rank_tolerance
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import balance
from .._pencil.transform import Block, Transform
from .finite_part import FinitePart, modes_of
from .problem import Problem
from .proposers.modal import hidden_modes
from .search import Search
from .verifier import Verifier


class RemovedModes(NamedTuple):
    """One entry for each removed eigenvalue, the uncontrollable ones first."""

    eigenvalues: Array  # inf at infinity
    unobservable: Array
    distances: Array  # from being hidden
    errors: Array  # about how far rounding has moved each


@dataclass(frozen=True, eq=False)
class Outcome:
    """A verified reduction, with the evidence for it.

    `result` is what the decisions saw, in scaled units; `judged` is the same, or its finite part if the model was
    reduced in two. `closest` estimates how far the modes that stay are from being hidden.
    """

    problem: Problem
    verifier: Verifier
    judged: Transform
    result: Transform
    infinite_poles: int
    closest: float
    is_settled: bool = True  # False after a blurred stair at infinity, or if a large model keeps many hidden modes
    refused: bool = False  # whether the verifier refused a proposal on the way
    leaves_weak_modes: bool = False  # whose doubt no other form of the model could settle

    @property
    def order(self) -> int:
        return self.result.order

    @property
    def tol(self) -> float:
        return self.verifier.allowance.relative

    @property
    def doubt(self) -> float | None:
        """The margin of a mode that was kept although it is within, or nearly within, the tolerance."""
        return float(self.closest) if self.order and self.closest <= SIGNIFICANT * self.tol else None

    @property
    def is_complete(self) -> bool:
        """Whether all that looked hidden has gone, and without a refusal, after which that depends on the way taken."""
        return not self.order or (self.closest > self.tol and not self.refused)

    @property
    def is_final(self) -> bool:
        """Whether no other form of the model is worth an attempt."""
        is_sure = self.doubt is None or self.leaves_weak_modes or not self.verifier.allowance.is_thorough
        return not self.order or (is_sure and self.is_settled and not self.problem.may_have_absolute_errors)

    @property
    def keeps_states(self) -> bool:
        """Whether the states are some of the given ones, in their own units."""
        trimmed = self.problem.trimmed
        return self.order == trimmed.order and (trimmed.pencil.is_descriptor or not self.result.rounded)

    @cached_property
    def transform(self) -> Transform:
        """From the given pencil to the result, which realizes W_left R(s) W_right in the caller's unit of time."""
        if not self.keeps_states:
            return self.result.unscaled()
        trimmed = self.problem.trimmed
        return trimmed if trimmed.steps else Transform(self.problem.request.pencil)

    @property
    def pencil(self) -> SystemPencil:
        """The result; the very pencil that was given if nothing was removed."""
        return self.transform.pencil

    @property
    def well_scaled_pencil(self) -> SystemPencil:
        """The result for R(s) itself in well-scaled states, even if they could be the given ones."""
        r = self.problem.scaled if self.keeps_states else self.result
        return r.unmixed().unscaled().pencil

    @property
    def unmixed_pencil(self) -> SystemPencil:
        """The result with W_left and W_right divided out, so that it realizes R(s) itself."""
        return self.well_scaled_pencil if self.transform.is_mixed else self.pencil

    @property
    def W_left(self) -> Array:
        return _mixing(self.transform)[0]

    @property
    def W_right(self) -> Array:
        return _mixing(self.transform)[1]

    # The scaled pencil realizes scaled_W_left R(frequency s) scaled_W_right, and `noise` is the error in its entries.

    scaled = property(lambda self: self.result.pencil)
    frequency = property(lambda self: self.result.frequency)
    scaled_W_left = property(lambda self: _mixing(self.result)[0])
    scaled_W_right = property(lambda self: _mixing(self.result)[1])
    noise = property(lambda self: self.verifier.allowance.noise(self.result))
    rank_tol = property(lambda self: self.verifier.allowance.rank_tol(self.result))
    as_read = property(lambda self: self.problem.as_read)

    @cached_property
    def backward_error(self) -> float:
        given, read = (np.array([pencil.L0, pencil.L1]) for pencil in (self.problem.request.pencil, self.as_read))
        zeroed = norm(given - read) / (norm(given) or 1) if self.transform.steps else 0.0
        return zeroed + self.transform.discarded / self.transform.size

    @cached_property
    def response_change(self) -> float:
        """The largest relative change of the response at the points where it was verified."""
        return self.verifier.judge(self.judged).change.relative if self.transform.rounded else 0.0

    def kept_names(self, names: list[str] | None) -> list[str] | None:
        """The names of the result's states, if those are some of the given ones."""
        if names is None or not self.keeps_states:
            return None
        positions = self.transform.rows(np.arange(len(names) + self.pencil.shape[1])[:, None], dual=True)
        return [names[k] for k in positions[len(names) - self.order : len(names), 0]]

    @cached_property
    def removed(self) -> RemovedModes:
        empty = RemovedModes(np.zeros(0, complex), np.zeros(0, bool), np.zeros(0), np.zeros(0))
        blocks = sorted(self.result.removed, key=lambda block: block.kind == "unobservable")
        return RemovedModes(*map(np.concatenate, zip(empty, *map(self._modes_of, blocks), strict=True)))

    def _modes_of(self, block: Block) -> RemovedModes:
        k, rank_tol = len(block.X0), self.rank_tol
        # What a caller's tol has discarded is no rounding.
        noise = min(self.noise, default_tolerance(self.order))
        if block.distances is None and block.eigenvalues is None:
            # The pattern of zeros removed it, so it is exact, and in units of its own.
            noise, rank_tol = TRANSFORMATION_NOISE, rank_tolerance(k)
            scaling = balance(SystemPencil(block.X0, block.X1, k))
            frequency = block.frequency * scaling.frequency
            block = block._replace(X0=scaling.pencil.L0, X1=scaling.pencil.L1, frequency=frequency)
        values, errors = modes_of(block, rank_tol), np.full(k, noise * block.frequency)
        # A staircase knows no distances of single modes, only what all of them together cost.
        distances = np.zeros(k) if block.distances is None else np.nan_to_num(block.distances, nan=self.backward_error)
        return RemovedModes(values, np.full(k, block.kind == "unobservable"), distances, errors)

    @property
    def uncontrollable(self) -> Array:
        return self.removed.eigenvalues[~self.removed.unobservable]

    @property
    def unobservable(self) -> Array:
        return self.removed.eigenvalues[self.removed.unobservable]

    @cached_property
    def _kept(self) -> tuple[Array, Array]:
        r, allowance = self.judged, self.verifier.allowance
        search = Search(r, FinitePart(r.pencil, allowance.rank_tol(r)), allowance, self.problem.request.sides)
        if not search.part.F.size:
            return np.zeros(0, complex), np.zeros(0)
        distances = hidden_modes(search.part, search.clusters, search.sides, np.inf).distances
        values = search.part.eigenvalues(search.clusters.values)
        assert distances is not None
        return values[np.isfinite(values)] * r.frequency, np.minimum(distances[np.isfinite(values)], 1)

    @property
    def kept(self) -> Array:
        """The finite eigenvalues that stay."""
        return self._kept[0]

    @property
    def kept_distances(self) -> Array:
        return self._kept[1]


def _mixing(r: Transform) -> tuple[Array, Array]:
    """The constant matrices on either side of R(s) in what the pencil realizes."""
    p, m = r.pencil.shape
    left, right = np.eye(p) if r.W_left is None else r.W_left, np.eye(m) if r.W_right is None else r.W_right
    return left * r.outputs, np.reshape(r.inputs, (-1, 1)) * right
