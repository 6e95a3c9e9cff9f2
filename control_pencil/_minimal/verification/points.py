"""Where the verifier compares responses: near the removed modes, across the spectrum and beyond it."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._linalg.dense import Array
from ..._linalg.graph import matched_columns
from ..._linalg.thresholds import BESIDE_REMOVED, DUST, EPS, RESPONSE_CHANGE
from ..._pencil.integrators import integrators_of
from ..._pencil.pencil import SystemPencil

# The points near removed modes may cost this many operations, but are never fewer or more than these numbers.
_POINT_WORK, _FEWEST, _MOST = 4e8, 2, 48
# A point speaks for the modes within this many times their distance from the frequency axis.
_REACH = 8.0
# No point comes nearer to a mode than this share of its frequency.
_LEAST_DAMPING = 1e-3
# How far beyond its spectrum a sparse model is watched: there its exact zeros matter most.
_BEYOND = 10.0
# A stand-in is within this many octaves of the scale of the data. Slower modes that can be seen have their own points.
_STAND_IN = 10
# Sizes of s, well below and above the scale of the data, at which what happens at infinity shows.
_OFF_SPECTRUM = (0.0617, 3.719)


class Point(NamedTuple):
    s: complex
    share: float = RESPONSE_CHANGE  # of itself, by which the response may change
    binding: bool = True  # if not, the point only tells good results from fair ones
    may_roll_off: bool = True


class Points:
    """A growing list, `chosen`, for one scaled pencil. `unit_circle` is that circle's radius in discrete time."""

    def __init__(self, pencil: SystemPencil, unit_circle: float | None) -> None:
        self._pencil, self._unit_circle = pencil, unit_circle
        self.origin = unit_circle or 0.0  # zero frequency
        self._budget = min(max(int(_POINT_WORK / (pencil.order + 1) ** 3), _FEWEST), _MOST)
        below, above = _OFF_SPECTRUM
        # Far inside the unit circle a delay line has no digits to keep, and nobody looks.
        off_spectrum = (below if unit_circle is None else unit_circle * np.exp(below + 1j), above)
        self.chosen = [] if pencil.is_standard else [Point(s) for s in off_spectrum]
        # Where each point is costly, these real ones also speak for the modes of their size.
        self._sites = [point.s for point in self.chosen if self._budget == _FEWEST and not unit_circle]
        self._removed = np.zeros(0, complex)
        self._scatter: float | None = None  # modes this near to zero frequency are integrators

    @cached_property
    def has_exact_integrator(self) -> bool:
        """Its zeros alone give the pencil an eigenvalue at zero frequency, so its response is accurate close to it."""
        pencil = self._pencil
        if pencil.is_dense and not self.origin:
            return False
        pattern = self.origin * pencil.A1 != pencil.A0
        return not pattern.all() and matched_columns(pattern) is None

    def watch(self, spectrum: Array, removed: Array | None = None) -> None:
        """Add points across the spectrum and near the removed modes, the first of them first."""
        if spectrum.size and self._scatter is None:
            self._scatter = integrators_of(self._pencil, self.origin, spectrum).radius
        if removed is not None:
            self._removed, limit = removed, len(self._sites) + self._budget
            for mode in self._continuous(removed):
                if len(self._sites) < limit:
                    self._cover(complex(0, mode.imag), max(abs(mode.real), _LEAST_DAMPING * abs(mode)))
        if not (spectrum.size or self._pencil.is_standard):
            return
        sizes = sorted(map(abs, self._continuous(spectrum))) or [0.5]
        for size, following in zip(sizes, [*sizes[1:], 0], strict=True):
            self._cover(0j, size)
            # Rounding may excuse more at both ends of a wide gap than in its middle.
            if following > _REACH**4 * size and size > DUST:
                self._cover(0j, size**0.5 * following**0.5)
        if self._scatter or self.has_exact_integrator:
            self._cover(0j, sizes[0] / _BEYOND)
        if not self._pencil.is_dense:
            if self.has_exact_integrator:
                self._cover(0j, sizes[0] / _BEYOND**3, binding=False)
            if self._unit_circle is None:
                self._cover(0j, sizes[-1] * _BEYOND, binding=False)

    def watch_closely(self, points: Array, share: float) -> None:
        """Add these very points, at which the response may change by `share` of itself only."""
        if points.size:
            known = {point.s for point in self.chosen}
            some = points[:: -(-len(points) // self._budget)].tolist()
            self.chosen += [Point(s, share, may_roll_off=False) for s in some if s not in known]

    def adopt(self, other: Points, ratio: float) -> None:
        """Add the points of another scaling of the same model, whose unit of frequency is `ratio` times this one's."""
        self.chosen += [point._replace(s=point.s * ratio) for point in other.chosen]

    def stand_in_for(self, blind: Point) -> None:
        """Add a point for one at which all is noise, a step nearer to the scale of the data, where little is."""
        power = round(float(np.log2(abs(blind.s) or 1)))
        point = Point(2.0 ** np.clip(power + np.sign(1 - power), -_STAND_IN, _STAND_IN) * np.exp(1.2j))
        if blind.binding and point not in self.chosen:
            self.chosen.append(point)

    def is_beside_removed(self, s: complex) -> bool:
        ratios = np.abs(self._removed - self.origin) / (abs(s - self.origin) or 1)
        return bool(((ratios > 1 / BESIDE_REMOVED) & (ratios < BESIDE_REMOVED)).any())

    def _continuous(self, values: Array) -> list[complex]:
        """The modes as those of a continuous-time system, without any at infinity or at zero."""
        values = values[np.isfinite(values)]
        if self._unit_circle is not None:
            logs = np.log(values / self._unit_circle + EPS**2)
            values = np.clip(logs.real, -2, 2) + 1j * logs.imag
        least, real = self._scatter or 0.0, self._pencil.is_real
        return [mode.conjugate() if real and mode.imag < 0 else mode for mode in values.tolist() if abs(mode) > least]

    def _cover(self, centre: complex, radius: float, binding: bool = True) -> None:
        """Make sure of a point about `radius` from `centre`, on the frequency axis but for a nudge off its poles."""
        low, high = radius / _REACH, radius * _REACH
        for site in reversed(self._sites):
            if low <= abs(site - centre) <= high:
                return
        site = centre + radius * (0.0731 + 0.937j)
        point = Point(site if self._unit_circle is None else self._unit_circle * np.exp(site), binding=binding)
        if point not in self.chosen:
            self._sites += [site] * binding
            self.chosen.append(point)
