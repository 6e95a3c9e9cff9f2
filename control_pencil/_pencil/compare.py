"""The one comparison of responses: channel by channel, free of units, and allowing for the rounding of evaluating."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._linalg.dense import Array, matmul, neighbours, squares
from .._linalg.thresholds import (
    CONVERSION_CHANGE,
    CONVERSION_FLOOR,
    DEAR_ORDER,
    EPS,
    EVALUATION_NOISE,
    LARGE_CHANGE,
    RESPONSE_CHANGE,
    ROUNDOFF,
    SIGNIFICANT,
    TINY,
    TRANSFORMATION_NOISE,
    WEAK_MODE_CHANGE,
    roll_off,
)
from .evaluate import Values, evaluate, solve_at
from .pencil import SystemPencil
from .points import Point, Points
from .scaling import Scaling, balance
from .slow_roots import largest_root

# Rounding reaches all channels alike, but the weakest of N is by chance N times below the others. Beyond this many,
# weak channels get slack in proportion, so that a sound result is no likelier to be refused.
_FEW_CHANNELS = 16
# Values of shape (points, outputs, inputs) at an array of points, all in the caller's units.
Response = Callable[[Array], Array]

# Of size about 1, off both axes and off the unit circle.
UNIT_POINT = 0.41 + 1.37j
# The zeros of a steep lead can lie at any of these depths below its poles. At 0 itself, a round gain survives by luck.
_BELOW_A_LEAD = np.logspace(-4, -20, 5)
# Six points of a circle, and one beyond. The rows of `_LAURENT` take the values there to the terms in 1/z, 1, ..., z^5.
_AROUND = np.append(np.exp(1j * np.pi * (np.arange(6) + 0.25) / 3), 2)
_LAURENT = np.linalg.inv(_AROUND[:, None] ** np.arange(-1, 6))


class Change(NamedTuple):
    """How far a response is from the reference, in the worst channel at the worst point."""

    excess: float  # as a multiple of what is allowed; above 1 it is another system
    strict_excess: float  # with no allowance for roll-off and at more extreme points; tells good results from fair ones
    relative: float  # as a share of the response, where that is more than rounding
    blurred: Sequence[complex] = ()  # where a plain change passed, only because the reference has as few digits


class _Sensitivity(NamedTuple):
    """How far R(s) typically moves, in each channel, for a unit relative change of some of the data."""

    entries: Array  # of each entry
    signal_entries: Array  # of each entry of B, C and D
    signals: Array  # of B and C as wholes
    states: float  # how far the states move for that of each entry, relatively


def same_response(given: SystemPencil, found: Response, roots: Array, **options: Any) -> bool:
    """The check on the way out of every conversion. The options are those of `conversion_excess`."""
    return conversion_excess(given, found, roots, **options) <= 1


def conversion_excess(
    given: SystemPencil,
    found: Response,
    roots: Array,
    *,
    discrete: bool = False,
    tol: float | None = None,
    slowest: float = 0.0,
    also: Sequence[Point] = (),
) -> float:
    """How far `found` is from the response of the caller's own model, as a multiple of what a conversion may be.

    They are compared near the `roots`, which are the finite poles and, if they are at hand, the zeros; and below them,
    down to the frequency `slowest`.
    """
    scaling = balance(given, discrete=discrete)
    placed = Points(scaling.pencil, scaling.frequency, discrete, np.asarray(roots) / scaling.frequency)
    across = [point.s for point in placed.across if point.binding and point.s not in placed.below]
    points = [Point(s, CONVERSION_CHANGE, CONVERSION_FLOOR) for s in across]
    # A sharp resonance, or an integrator below the modes, would raise the peak until it excused errors everywhere.
    points += [Point(point.s, CONVERSION_CHANGE, CONVERSION_FLOOR, sets_peak=False) for point in placed.near(None)]
    below = [s for s in placed.below if abs(s) > slowest]
    points += [Point(s, 5 * CONVERSION_CHANGE, CONVERSION_FLOOR, sets_peak=False) for s in below]
    return Reference(scaling, tol).change(found, [*points, *also, *points_in_own_units(given)]).excess


def points_at_corners(scaling: Scaling, polynomial: Array, share: float) -> list[Point]:
    """At the lowest and the highest corner frequency of the polynomial part of a scaled model, which no mode marks.

    Towards the lowest the response falls by decades, but that is no roll-off: it is used there. So is the static gain
    of a proper model that a far larger constant term would drown. Only a sparse model is accurate at these points.
    """
    if not polynomial.any():
        return []
    sizes, value = np.abs(polynomial).max(axis=(1, 2)), evaluate(scaling.pencil, [0.0])[0]
    static = np.abs(value)
    if len(polynomial) < 2:
        # Only the caller's units tell a steep lead, whose static gain is used, from a high-pass that has rolled off.
        drowns = (static > 0) & (CONVERSION_CHANGE * static < EPS * np.abs(polynomial[0]))
        below = scaling.frequency * UNIT_POINT * _BELOW_A_LEAD if drowns.any() else ()
        return [Point(s, CONVERSION_CHANGE, floor=CONVERSION_FLOOR, may_roll_off=False, sets_peak=False) for s in below]
    # The finite modes may cancel most of the constant term. Where they leave too few digits, as the currents of a
    # circuit that blocks DC do, the point stays above that.
    if static.any() and (sensitivity := _sensitivity(scaling.pencil, 0.0, value)):
        static = np.maximum(static, EVALUATION_NOISE / share * sensitivity.entries)
    sizes[0] = np.fmin(sizes[0], static.max()) or sizes[0]
    if (degree := len(sizes := np.trim_zeros(sizes)) - 1) < 1:
        return []
    # That estimate is the sum of the roots, and so between one and `degree` times the largest.
    corners = 1 / largest_root(sizes[::-1]), largest_root(sizes) / degree**0.5
    return [
        Point(scaling.frequency * size * UNIT_POINT, share, may_roll_off=False, sets_peak=False) for size in corners
    ]


def points_in_own_units(given: SystemPencil) -> list[Point]:
    """Where the caller would look at a model with tiny entries, which can drag a scaling and its points far away."""
    if given.smallest_share >= ROUNDOFF:
        return []
    constant, leading = (float(np.abs(A).max(initial=0)) for A in (given.A0, given.A1))
    floor = ROUNDOFF * float(np.abs(given.L0).max(initial=0))
    sizes = {1.0, constant / leading if constant and leading else 1.0}
    # A real point costs a quarter of a complex one.
    unit = UNIT_POINT if given.order < DEAR_ORDER else abs(UNIT_POINT)
    return [Point(size * unit, CONVERSION_CHANGE, floor=floor, may_roll_off=False) for size in sorted(sizes)]


class Reference:
    """The response of a scaled model. It remembers the values that it has computed, but no verdict depends on that.

    `tol` is the caller's. Steps at infinity carry the rounding of the largest channel into the others, which is allowed
    up to the share `crosstalk` of their own peaks.
    """

    def __init__(self, scaling: Scaling, tol: float | None = None, crosstalk: float = 0.0) -> None:
        self.scaling = scaling
        self._pencil, self._frequency, n = scaling.pencil, scaling.frequency, scaling.pencil.order
        self._outputs, self._inputs = scaling.rows[n:, None], scaling.columns[n:]
        self._tol, self._crosstalk = tol or 0.0, crosstalk
        # However sensitive the model, a tol explains no more than this share of the terms of its response.
        self._most_by_tol = 3 * self._tol**0.5
        self._values = Values(self._pencil, self._frequency)
        self._sensitivities: dict[complex, _Sensitivity | None] = {}

    def values(self, points: Sequence[complex]) -> Array:
        """The response in the caller's units."""
        return self._values(points) / self._outputs / self._inputs

    def change(self, found: Response, points: Sequence[Point], negligible: float = 1.0) -> Change:
        """How far `found` is from this response. An excess below `negligible` may be overstated, and one above 1
        understated, which saves work."""
        if not (points and all(self._pencil.shape)):
            return Change(0.0, 0.0, 0.0)
        s, shares, shares_of_peak, floors, *_ = zip(*points, strict=True)
        with np.errstate(all="ignore"):
            expected = self._values(s)
            size, errors = np.abs(expected), np.abs(found(np.array(s)) * self._outputs * self._inputs - expected)
            errors[np.isnan(errors)] = np.inf
            allowed = np.array(shares)[:, None, None] * _but_for_chance(size) + TINY
            if self._tol:
                allowed += SIGNIFICANT * self._tol * size
            if any(shares_of_peak) or any(floors):
                peak = _peak(size, points)
                allowed += np.multiply.outer(shares_of_peak, neighbours(peak))
                allowed += np.multiply.outer(floors, self._outputs * self._inputs)
            changes, peaks, excesses = [(0.0, 0.0, 0.0)], None, (errors / allowed).max(axis=(1, 2))
            for k in np.argsort(-excesses).tolist():
                point, error, excess = points[k], errors[k], excesses[k]
                # The noise costs a second solve, so it is only worked out where it matters.
                if excess < negligible:
                    changes.append((excess * point.binding, excess, excess * (point.share + SIGNIFICANT * self._tol)))
                elif np.isfinite(size[k]).all() and (sensitivity := self._sensitivity(point)):
                    peaks = peaks or self._peaks(size, points)
                    noise, by_tol, rolled_off = self._allowances(point, sensitivity, size[k], *peaks)
                    excess = (error / (allowed[k] + noise + by_tol + rolled_off)).max() * point.binding
                    relative = (error / (size[k] + (noise + rolled_off) / RESPONSE_CHANGE + TINY)).max() * point.binding
                    changes.append((excess, (error / (allowed[k] + noise + by_tol)).max(), relative))
                    if excess > 1:
                        break
            excess, strict_excess, relative = (float(max(column)) for column in zip(*changes, strict=True))
            excused = (excesses > 1).nonzero()[0].tolist() if excess <= 1 else ()
            blurred = [s[k] for k in excused if points[k].binding and self._is_plain(errors[k] - allowed[k], s[k])]
        return Change(excess, strict_excess, relative, blurred)

    def _is_plain(self, error: Array, s: complex) -> bool:
        """Whether an error at s is large even beside the terms of the response, which may cancel."""
        found = self._sensitivities.get(s)
        return bool(found and error.max() > (CONVERSION_CHANGE + self._most_by_tol) * found.signal_entries.max())

    def pole_strength(self, centre: complex, radius: float, negligible: float) -> float:
        """About the least relative change of the entries that would cancel the residue inside this circle.

        NaN if the digits do not tell, as where the response underflows.
        A strength below `negligible` may be overstated, which saves work.
        """
        points = (centre + radius * _AROUND).tolist()
        with np.errstate(all="ignore"):
            values = self._values(points)
            of_pole, highest = np.abs(np.tensordot(_LAURENT[[0, -1]], values, 1))
            if not np.abs(values[0]).max(initial=0) > TINY:
                return np.nan
            # Beside a multiple zero the terms that are left out pass for a pole. They add as much to the highest term
            # as to the pole's, and a pole inside the circle less than half as much.
            of_pole, size = of_pole * (of_pole > 1.5 * highest), np.abs(values[0]) + TINY
            if (share := (of_pole / size).max(initial=0)) <= negligible:
                return float(share)
            sensitivity = self._sensitivity(Point(points[0]))
            return float((of_pole / np.maximum(sensitivity.entries, size)).max()) if sensitivity else np.nan

    def _peaks(self, size: Array, points: Sequence[Point]) -> tuple[Array, Array]:
        """That of each channel, and whether it is mere rounding beside the strongest, as behind a decoupler."""
        peak = _peak(size, points)
        is_weak, is_noise = peak <= RESPONSE_CHANGE * peak.max(), np.zeros(peak.shape, bool)
        for point, at_peak in zip(points, is_weak & (size == peak) & (size > 0), strict=True):
            if at_peak.any() and (sensitivity := self._sensitivity(point)):
                is_noise |= at_peak & (peak <= EVALUATION_NOISE * sensitivity.entries)
        return peak, is_noise

    def _allowances(
        self, point: Point, sensitivity: _Sensitivity, size: Array, peak: Array, peak_is_noise: Array
    ) -> tuple[Array, Array, Array]:
        """What noise in the data, the caller's tolerance and the roll-off of the response excuse at this point."""
        evaluation = EVALUATION_NOISE * sensitivity.entries
        is_zero = (peak <= EPS * peak.max()) | (peak_is_noise & (size <= evaluation))
        # A channel that is zero, or drowned in the noise at this point, has nothing of its own to be judged by.
        silent = is_zero | (peak <= evaluation)
        in_signals = 2 * ROUNDOFF * sensitivity.signals
        noise = np.where(
            silent & (not point.floor),
            evaluation + in_signals + WEAK_MODE_CHANGE * size.max(),
            np.minimum(evaluation, np.maximum(LARGE_CHANGE * size, TRANSFORMATION_NOISE * sensitivity.entries)),
        )
        noise += np.minimum(ROUNDOFF * size.max(), self._crosstalk * peak)
        # No rotation keeps a channel that is rounding beside both its input's and its output's strongest.
        noise += ROUNDOFF * neighbours(size)
        if point.floor:
            units = self._outputs * self._inputs
            noise = evaluation + LARGE_CHANGE * (size / units).max() * units
        by_tol = SIGNIFICANT * self._tol * sensitivity.entries
        if not point.beside_removed:
            by_tol = np.minimum(by_tol, self._most_by_tol * sensitivity.signal_entries)
        # Cap the peak gain in the allowance, or an integrator would excuse any error.
        peak = np.where(is_zero, peak.max(), peak)
        rolled_off = np.minimum(in_signals, np.minimum(roll_off(self._pencil.order) * peak, RESPONSE_CHANGE))
        return noise, by_tol, rolled_off * point.may_roll_off

    def _sensitivity(self, point: Point) -> _Sensitivity | None:
        """None where noise could move an eigenvalue onto the point, as around a Jordan block: it then tells nothing."""
        if not all(self._sensitivity(Point(s)) for s in point.beyond):
            return None
        if point.s not in self._sensitivities:
            value = self._values([point.s])[0]
            self._sensitivities[point.s] = _sensitivity(self._pencil, point.s / self._frequency, value)
        found = self._sensitivities[point.s]
        noise = max(EVALUATION_NOISE, self._tol * point.beside_removed)
        return found if found and SIGNIFICANT * noise * found.states <= 1 else None


def _peak(size: Array, points: Sequence[Point]) -> Array:
    """The largest size of each channel, at the points that count for it."""
    counts = np.array([point.binding and point.sets_peak for point in points])
    return size.max(axis=0, where=np.isfinite(size) & counts[:, None, None], initial=0)


def _but_for_chance(size: Array) -> Array:
    """The sizes of the channels at each point. Those that may be weak by chance are raised towards the others."""
    chance = size.shape[1] * size.shape[2] / _FEW_CHANNELS
    if chance <= 1:
        return size
    typical = np.minimum(np.median(size, axis=1, keepdims=True), np.median(size, axis=2, keepdims=True))
    return np.clip(typical, size, chance * size)


def _sensitivity(pencil: SystemPencil, s: complex, value: Array) -> _Sensitivity | None:
    """That of the `value` which plain elimination gave at s."""
    if (solution := solve_at(pencil, s)) is None:
        return None
    n = pencil.order
    left, right = squares(solution.Y[:, :n]), squares(solution.X[:n])
    terms = abs(s) ** 2 * squares(pencil.L1) + squares(pencil.L0)
    A, B, C, D = terms[:n, :n], terms[:n, n:], terms[n:, :n], terms[n:, n:]
    signal_entries = matmul(left, B) + matmul(C, right) + D
    # Elimination fills zeros with rounding, which no change of the entries would explain; the refined value shows it.
    entries = signal_entries + matmul(matmul(left, A), right) + squares((value - solution.R) / TRANSFORMATION_NOISE)
    states = right.sum(axis=1, keepdims=True)
    moved = solution.factored.solve(np.sqrt(matmul(A, states)) * np.exp(1j * np.arange(n) ** 2)[:, None])
    if abs(s) < 1 and not pencil.is_descriptor:
        B, C = B + squares(pencil.B1), C + squares(pencil.C1)
    signals = np.outer(C.sum(axis=1), right.sum(axis=0)) + np.outer(left.sum(axis=1), B.sum(axis=0))
    share = float(np.sqrt(squares(moved).sum() / (states.sum() + TINY)))
    if not np.isfinite(entries).all():
        return None
    return _Sensitivity(np.sqrt(entries), np.sqrt(signal_entries), np.sqrt(signals), share)
