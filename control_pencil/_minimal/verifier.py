"""The one place where a reduction is accepted or refused. A verdict depends on nothing but the trial."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from .._linalg.dense import Array
from .._linalg.thresholds import ERROR_GROWTH, LARGE_ORDER, LARGEST_BACKWARD_ERROR, RESPONSE_CHANGE, WEAK_MODE_CHANGE
from .._pencil.compare import Change, Reference
from .._pencil.points import Point, Points
from .._pencil.transform import Block, Transform
from .certain import CertainPoles, cancels_an_integrator, certain_poles
from .finite_part import FinitePart, modes_of
from .request import Allowance
from .thresholds import COMFORTABLE, COMFORTABLE_IF_LARGE

# Only within this ratio of a removed mode may a caller's tol explain everything, as inside the ring of a Jordan block.
_BESIDE_REMOVED = 50.0
_REFUSED = Change(np.inf, np.inf, np.inf)
T = TypeVar("T")


class Verdict(NamedTuple):
    ok: bool
    comfortable: bool  # whether no other way of removing the same modes could do noticeably better
    change: Change


def within_tolerance(trial: Transform, tol: float) -> bool:
    """The test in norm. Each step must stay within the tolerance, but for what the errors of those before explain."""
    before = 0.0
    for step in trial.steps:
        if not step.discarded <= tol * trial.size + ERROR_GROWTH * before:
            return False
        before += step.discarded
    return trial.discarded <= max(tol, LARGEST_BACKWARD_ERROR) * trial.size


@dataclass(frozen=True, eq=False)
class Verifier:
    """Judges reductions of `start` in norm, by the poles that must stay, and by the response of the caller's model."""

    reference: Reference
    start: Transform
    allowance: Allowance
    discrete: bool
    part: FinitePart  # that of `start` without what is hidden at infinity
    beside: Transform | None = None  # a part that was set aside, whose response adds to every trial's
    further: Sequence[Point] = ()
    infinity_stays: bool = True  # False if `part` may still hold hidden modes at infinity

    def judge(self, trial: Transform, also: Sequence[Point] = ()) -> Verdict:
        if not within_tolerance(trial, self.allowance.relative) or self._loses_a_pole(trial):
            return Verdict(False, False, _REFUSED)
        comfortable = COMFORTABLE if self.start.order < LARGE_ORDER else COMFORTABLE_IF_LARGE

        def response(s: Array) -> Array:
            return trial.response(s) + self.beside.response(s) if self.beside else trial.response(s)

        try:
            change = self.reference.change(response, [*self._points_for(trial), *also], comfortable)
        except np.linalg.LinAlgError:
            change = _REFUSED
        if change.blurred and self._is_below_removed(change.blurred, trial):
            change = _REFUSED
        return Verdict(change.excess <= 1, change.excess <= 1 and change.strict_excess <= comfortable, change)

    @cached_property
    def points(self) -> Points:
        pencil, part = self.start.pencil, self.part
        # An s in B and one in C lengthen a chain at infinity.
        index = part.index + 2 * (not pencil.is_descriptor)
        return Points(pencil, self.start.frequency, self.discrete, part.spectrum, self.further, index)

    @cached_property
    def certain(self) -> CertainPoles:
        """The poles that must stay. A caller's tolerance may fill zeros, and then nothing is certain."""
        return CertainPoles() if self.allowance.tol else certain_poles(self.start.pencil, self.allowance.relative)

    @property
    def least_order(self) -> int:
        """The order below which no finite mode may go; 0 if no pole is certain."""
        return self.certain.number and self.certain.number + self.infinity_stays * self.part.infinite_states

    def pole_strengths(self, centres: Array, radii: Array) -> Array:
        """How firmly the caller's model has a pole in each of these circles, in the start's unit; NaN if not known."""
        unit, tol, strengths = self.start.frequency, self.allowance.relative, np.full(len(centres), np.nan)
        # An absolute error could be all that makes a weak pole.
        for k in self._sample(range(len(centres))) if self.allowance.absolute < tol else ():
            strengths[k] = self.reference.pole_strength(unit * centres[k], unit * radii[k], tol)
        return strengths

    def watching(self, watched: Sequence[complex]) -> list[Point]:
        """The strict points for these values of s beside weakly coupled modes, which are in the start's unit."""
        # A mode that only an absolute error drives is weak by nature, so the usual share does for it. And a start
        # that has such an error from our own arithmetic has lost its roll-off already.
        absolute = self.allowance.absolute > 0
        share, rolls_off = RESPONSE_CHANGE if absolute else WEAK_MODE_CHANGE, absolute and self.start.rounded
        return [Point(s * self.start.frequency, share, may_roll_off=rolls_off) for s in self._sample(watched)]

    def _loses_a_pole(self, trial: Transform) -> bool:
        if trial.order < self.least_order:
            return True
        integrators, scaling = self.points.integrators.number, self.reference.scaling
        if integrators < 2 or not min(trial.pencil.shape):
            return False
        # The eigenvalues that were proposed are the model's, and need not be those of the block that went.
        blocks = [block._replace(eigenvalues=None) for block in self._blocks(trial) if block.distances is not None]
        removed, modes = self._modes_of(blocks, trial), self.part.spectrum * self.start.frequency
        unit = scaling.frequency
        return cancels_an_integrator(
            scaling.pencil, self.discrete / unit, integrators, modes / unit, removed / unit, self.allowance
        )

    def _modes_of(self, blocks: list[Block], trial: Transform) -> Array:
        """The finite ones, in the caller's unit."""
        modes = np.concatenate([[], *(modes_of(block, self.allowance.rank_tol(trial)) for block in blocks)])
        return modes[np.isfinite(modes)]

    def _is_below_removed(self, points: Sequence[complex], trial: Transform) -> bool:
        """Whether one is far slower than all finite modes that went. Rounding then blurs those that stay, as a
        high-gain observer does, and would have done so in the removal too."""
        slowest = np.abs(self._modes_of(self._blocks(trial), trial) - self.discrete).min(initial=np.inf)
        return bool(_BESIDE_REMOVED * np.abs(np.array(points) - self.discrete).min() < slowest < np.inf)

    def _blocks(self, trial: Transform) -> list[Block]:
        return [block for step in trial.steps[len(self.start.steps) :] for block in step.removed]

    def _sample(self, items: Sequence[T]) -> Sequence[T]:
        """As many as there is time for, evenly spread."""
        return items[:: -(-len(items) // self.points.budget) or 1]

    def _points_for(self, trial: Transform) -> list[Point]:
        """Those across the spectrum, and those near what the trial has removed, the least hidden modes first."""
        blocks = [block for block in self._blocks(trial) if block.distances is not None]
        removed = None
        if all(block.eigenvalues is not None for block in blocks):
            ranking = np.argsort(-np.concatenate([[], *(block.distances for block in blocks)]))
            removed = np.concatenate([[], *(block.eigenvalues for block in blocks)])[ranking]
        watched = [s for block in blocks for s in block.watched]
        points = [*self.points.across, *self.points.near(removed), *self.watching(watched)]
        if not self.allowance.tol:
            return points
        modes = self.part.spectrum[np.isfinite(self.part.spectrum)]
        if removed is not None and modes.size:
            # Noise scatters a longer chain further, so the model's own modes that went can lie far from the removed.
            removed = removed[np.isfinite(removed)]
            modes = np.append(removed, modes[np.abs(removed[:, None] - modes).argmin(axis=1)])
        distances = np.abs(modes * trial.frequency - self.discrete)
        ratios = (distances / (abs(point.s - self.discrete) or 1) for point in points)
        beside = (((ratio > 1 / _BESIDE_REMOVED) & (ratio < _BESIDE_REMOVED)).any() for ratio in ratios)
        return [point._replace(beside_removed=bool(flag)) for point, flag in zip(points, beside, strict=True)]
