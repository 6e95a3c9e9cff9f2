"""The verifier's second test: is the response still the same, channel by channel?"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._linalg.dense import LU, Array, matmul, squares
from ..._linalg.thresholds import (
    COMFORTABLE,
    COMFORTABLE_IF_LARGE,
    DUST,
    EPS,
    EVALUATION_NOISE,
    FAINT_CHANGE,
    FAR,
    FEW_CHANNELS,
    FIRST_ORDER,
    HIGHEST_PEAK,
    LARGE_CHANGE,
    LARGE_ORDER,
    RESPONSE_CHANGE,
    ROLL_OFF_NOISE,
    ROLL_OFF_PEAK,
    ROUGH_CHANGE,
    TINY,
    TOL_EFFECT,
    TRANSFORMATION_NOISE,
    certain_noise,
    largest_tol_effect,
)
from ..._pencil.pencil import SystemPencil
from ..progress import Progress
from .points import Points

# Up to this order all points are solved in one NumPy call.
_STACKED = 40


class Change(NamedTuple):
    """A change of the response, as a multiple of what rounding and the tolerance explain."""

    binding: float  # must not exceed 1
    strict: float  # with no allowance for roll-off and at more extreme points; tells good results from fair ones


class _Sensitivity(NamedTuple):
    """How far R(s) typically moves, in each channel, for a unit relative change of some of the data."""

    entries: Array  # of each entry
    signal_entries: Array  # of each entry of B, C and D
    signals: Array  # of B and C as wholes


class ResponseCheck:
    """The response of a scaled pencil at the `points`, against which trials are held.

    `tol` is the caller's, or 0. Only if it stands for errors in each entry, and not for dust, can the model's
    sensitivity amplify what it excuses.
    """

    def __init__(self, pencil: SystemPencil, points: Points, tol: float, amplified: bool) -> None:
        self._pencil, self._points, self._tol, self._amplified = pencil, points, tol, amplified and tol > 0
        self.comfortable = COMFORTABLE if pencil.order < LARGE_ORDER else COMFORTABLE_IF_LARGE
        self.beside: SystemPencil | None = None  # a part that was set aside, whose response adds to every trial's
        self._reference = np.zeros((0, *pencil.shape), complex)
        self._sensitivities: dict[int, _Sensitivity | None] = {}

    def change(self, progress: Progress) -> Change:
        """How far the response has moved, in the worst channel at the worst point."""
        points = list(self._points.chosen)
        s = [point.s for point in points]
        with np.errstate(all="ignore"):
            self._update_reference()
            try:
                found = unmixed(responses(progress.pencil, s), progress)
            except np.linalg.LinAlgError:
                return Change(np.inf, np.inf)
            error = np.abs((found + responses(self.beside, s) if self.beside else found) - self._reference)
            size = np.abs(self._reference)
            shares = np.array([point.share for point in points])[:, None, None]
            allowed = shares * _but_for_chance(size) + TOL_EFFECT * self._tol * size + TINY
            changes = [Change(0.0, 0.0)]
            for k, excess in enumerate((error / allowed).max(axis=(1, 2), initial=0).tolist()):
                # The noise costs a second solve, so it is only worked out where it matters.
                if excess < self.comfortable:
                    changes.append(Change(excess * points[k].binding, excess))
                elif np.isfinite(size[k]).all() and (sensitivity := self._sensitivity(k)):
                    noise, rolled_off = self._allowances(k, sensitivity, size)
                    worst = np.nan_to_num(error[k], nan=np.inf)
                    binding = float((worst / (allowed[k] + noise + rolled_off)).max()) if points[k].binding else 0.0
                    changes.append(Change(binding, float((worst / (allowed[k] + noise)).max())))
                else:
                    self._points.stand_in_for(points[k])
        if len(self._points.chosen) > len(points):
            return self.change(progress)
        return Change(*map(max, zip(*changes, strict=True)))

    def holds_roughly(
        self, progress: Progress, points: Sequence[complex], share: float = ROUGH_CHANGE, units: Array | float = 1.0
    ) -> bool:
        """Whether the response is the same to this share of its peak at these points, near its modes or not.

        A channel that is next to nothing beside the others, once all are multiplied by their `units`, may go.
        """
        noise = max(EVALUATION_NOISE, TOL_EFFECT * self._tol)
        with np.errstate(all="ignore"):
            self._update_reference()
            peak = np.abs(self._reference).max(axis=0, where=np.isfinite(self._reference), initial=0)
            peak = np.minimum(peak, HIGHEST_PEAK)
            given = responses(self._pencil, points)
            error = np.abs(unmixed(responses(progress.pencil, points), progress) - given)
            floor = ROLL_OFF_PEAK * (peak * units).max(initial=0) / units
            excesses = error - share * (np.abs(given) + peak) - floor
            for s, value, excess in zip(points, given, excesses, strict=True):
                sensitivity = sensitivity_at(self._pencil, s, noise, value) if (excess > 0).any() else None
                if sensitivity and (excess > noise * sensitivity.entries).any():
                    return False
        return True

    def is_as_good_far_out(self, progress: Progress, other: Progress) -> bool:
        """Whether `progress` follows the model as well as the `other` does, far below and above all its modes."""
        points = [*FAR, *(self._points.origin + 1 / s for s in FAR)]
        with np.errstate(all="ignore"):
            given = responses(self._pencil, points)
            errors = (np.abs(unmixed(responses(p.pencil, points), p) - given) for p in (progress, other))
            own, others = (error.max(axis=(1, 2), initial=0) for error in errors)
            return not (own > others / COMFORTABLE + RESPONSE_CHANGE * np.abs(given).max(axis=(1, 2), initial=0)).any()

    def _update_reference(self) -> None:
        if new := [point.s for point in self._points.chosen[len(self._reference) :]]:
            self._reference = np.concatenate([self._reference, responses(self._pencil, new)])

    def _allowances(self, k: int, sensitivity: _Sensitivity, size: Array) -> tuple[Array, Array]:
        """What noise in the data and the caller's tolerance excuse at one point, and what its roll-off does besides."""
        binding = np.array([point.binding for point in self._points.chosen[: len(size)]])
        heights = np.where(np.isfinite(size), size, 0) * binding[:, None, None]
        peak, summit, evaluation = heights.max(axis=0), heights.argmax(axis=0), EVALUATION_NOISE * sensitivity.entries
        # A channel that is zero, so that even its peak is noise, has nothing of its own to be judged by.
        silent = peak <= np.maximum(evaluation, EPS * peak.max())
        silent |= (size[k] <= EPS * size[k].max()) & (peak <= DUST * peak.max())
        for j in np.unique(summit[~silent & (size[k] <= evaluation)]).tolist():
            if at_summit := self._sensitivity(j):
                silent |= (summit == j) & (peak <= EVALUATION_NOISE * at_summit.entries)

        noise = np.where(
            silent,
            evaluation + ROLL_OFF_NOISE * sensitivity.signals + FAINT_CHANGE * size[k].max(),
            np.minimum(evaluation, np.maximum(LARGE_CHANGE * size[k], self._certain * sensitivity.entries)),
        )
        effect = TOL_EFFECT * self._tol * (sensitivity.entries if self._amplified else sensitivity.signal_entries)
        if not self._points.is_beside_removed(self._points.chosen[k].s):
            effect = np.minimum(effect, largest_tol_effect(self._tol) * sensitivity.signal_entries)
        noise += effect
        rolled_off = np.minimum(ROLL_OFF_NOISE * sensitivity.signals, ROLL_OFF_PEAK * np.minimum(peak, HIGHEST_PEAK))
        return noise, rolled_off * self._points.chosen[k].may_roll_off

    def _sensitivity(self, k: int) -> _Sensitivity | None:
        if k not in self._sensitivities:
            s = self._points.chosen[k].s
            noise = max(EVALUATION_NOISE, self._tol * (self._amplified and self._points.is_beside_removed(s)))
            self._sensitivities[k] = sensitivity_at(self._pencil, s, noise, self._reference[k])
        return self._sensitivities[k]

    @cached_property
    def _certain(self) -> float:
        return certain_noise(np.count_nonzero(np.logical_or(self._pencil.L0, self._pencil.L1)) / len(self._pencil.L0))


def responses(pencil: SystemPencil, points: Sequence[complex]) -> Array:
    """R at each point; NaN on a pole."""
    n = pencil.order
    if n <= _STACKED and max(pencil.shape) <= _STACKED:
        L = np.multiply.outer(points, pencil.L1) - pencil.L0
        try:
            return L[:, n:, n:] - L[:, n:, :n] @ np.linalg.solve(L[:, :n, :n], L[:, :n, n:])
        except np.linalg.LinAlgError:
            pass
    values = np.full((len(points), *pencil.shape), np.nan, complex)
    for k, s in enumerate(points):
        try:
            values[k] = pencil(s)
        except np.linalg.LinAlgError:
            continue
    return values


def _but_for_chance(size: Array) -> Array:
    """The sizes of the channels at each point. Those that may be weak by chance are raised towards the others."""
    chance = size.shape[1] * size.shape[2] / FEW_CHANNELS
    if chance <= 1:
        return size
    typical = np.minimum(np.median(size, axis=1, keepdims=True), np.median(size, axis=2, keepdims=True))
    return np.clip(typical, size, chance * size)


def unmixed(values: Array, progress: Progress) -> Array:
    if progress.W_left is not None:
        left = LU(progress.W_left)
        values = np.array([left.solve(R) for R in values])
    if progress.W_right is not None:
        right = LU(progress.W_right)
        values = np.array([right.divide(R) for R in values])
    return values


def sensitivity_at(pencil: SystemPencil, s: complex, noise: float, value: Array) -> _Sensitivity | None:
    """That of the computed `value`; None where `noise` could move an eigenvalue onto s, as around a Jordan block."""
    L, n = s * pencil.L1 - pencil.L0, pencil.order
    factored = LU(L[:n, :n])
    Y, X = factored.divide(L[n:, :n]), factored.solve(L[:n, n:])
    # Elimination fills zeros with rounding, which no change of the entries would explain; a refined value shows it.
    refined = L[n:, n:] - matmul(L[n:, :n], X) - matmul(Y, L[:n, n:] - matmul(L[:n, :n], X))
    observed = squares((value - refined) / TRANSFORMATION_NOISE)
    left, right = squares(Y), squares(X)
    terms = abs(s) ** 2 * squares(pencil.L1) + squares(pencil.L0)
    A, B, C, D = terms[:n, :n], terms[:n, n:], terms[n:, :n], terms[n:, n:]
    states = right.sum(axis=1, keepdims=True)
    moved = factored.solve(np.sqrt(matmul(A, states)) * np.exp(1j * np.arange(n) ** 2)[:, None])
    signal_entries = matmul(left, B) + matmul(C, right) + D
    entries = signal_entries + matmul(matmul(left, A), right) + observed
    if not (noise**2 * squares(moved).sum() <= FIRST_ORDER**2 * states.sum() and np.isfinite(entries).all()):
        return None
    if abs(s) < 1 and not pencil.is_descriptor:
        B, C = B + squares(pencil.B1), C + squares(pencil.C1)
    signals = np.outer(C.sum(axis=1), right.sum(axis=0)) + np.outer(left.sum(axis=1), B.sum(axis=0))
    return _Sensitivity(np.sqrt(entries), np.sqrt(signal_entries), np.sqrt(signals))
