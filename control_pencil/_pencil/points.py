"""Where responses are compared: across the spectrum, beyond it, and near the modes that a reduction removes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._linalg.dense import Array
from .._linalg.thresholds import EPS, RESPONSE_CHANGE, ROUNDOFF
from .integrators import integrators_of
from .pencil import SystemPencil

# The points near removed modes may cost this many operations, but are never fewer or more than these numbers.
_WORK, _FEWEST, _MOST = 4e8, 2, 48
# A point speaks for the modes within this many times their distance from the frequency axis.
_REACH = 8.0
# No point comes nearer to a mode than this share of its frequency.
_LEAST_DAMPING = 1e-3
# Near the frequency axis, but nudged off its poles.
_DIRECTION = 0.0731 + 0.937j
# Above the spectrum, no chain at infinity may magnify errors by more than one of this length does: 200 times.
_SHORT_CHAIN = 4


class Point(NamedTuple):
    """A value of s, in the caller's unit, and how far the response may change there, besides what rounding explains."""

    s: complex
    share: float = RESPONSE_CHANGE  # of itself
    share_of_peak: float = 0.0  # of that of its input, or of its output if that is lower
    floor: float = 0.0  # in the caller's units
    may_roll_off: bool = True  # whether rounding in B and C as wholes counts too
    binding: bool = True  # if not, the point only tells good results from fair ones
    beside_removed: bool = False
    sets_peak: bool = True  # whether the response there counts for its peak
    beyond: Sequence[complex] = ()  # if rounding could put a pole on one of these, this point tells nothing either


def off_spectrum(frequency: float, discrete: bool, index: int = 0) -> list[Point]:
    """Points well below and above the unit of frequency, at which what happens at infinity shows.

    A chain at infinity of length `index` magnifies all errors by that power of s, so a long one is looked at earlier.
    """
    below, above = 0.0617, 3.719 ** (_SHORT_CHAIN / max(index, _SHORT_CHAIN))
    # Far inside the unit circle a delay line has no digits to keep, and nobody looks.
    return [Point(complex(np.exp(below + 1j)) if discrete else frequency * below), Point(frequency * above)]


def point_budget(order: int) -> int:
    """How many points of one kind there is time for."""
    return min(max(int(_WORK / (order + 1) ** 3), _FEWEST), _MOST)


class Points:
    """The points for a scaled pencil with this unit of frequency and these finite eigenvalues, which are in that unit.

    `across` are those that every comparison has, the `further` ones too.
    """

    def __init__(
        self,
        pencil: SystemPencil,
        frequency: float,
        discrete: bool,
        spectrum: Array,
        further: Sequence[Point] = (),
        index: int = 0,
    ) -> None:
        self._frequency, self._is_real = frequency, pencil.is_real
        self.origin = 1 / frequency if discrete else 0.0  # zero frequency
        self.integrators = integrators_of(pencil, self.origin, spectrum)
        self.budget = point_budget(pencil.order)

        is_dear = self.budget == _FEWEST
        apart = [*further, *([] if pencil.is_standard else off_spectrum(frequency, discrete, index))]
        # Where each point is costly, real ones speak for the modes of their size, at a quarter of the work.
        self._upwards = abs(_DIRECTION) if is_dear and pencil.is_real else _DIRECTION
        real_sites = [point.s / frequency for point in apart] if is_dear and not discrete else []
        self._modes = self._continuous(spectrum)
        sizes = sorted(map(abs, self._modes)) or [0.5]
        radii = list(sizes) if spectrum.size or pencil.is_standard else []
        for size, following in pairwise(sizes):
            # Rounding may excuse more at both ends of a wide gap than in its middle.
            if following > _REACH**4 * size and size > ROUNDOFF:
                radii.append(size**0.5 * following**0.5)
        self._below = sizes[0] / (1.25 * _REACH) * bool(self.integrators.number or (radii and not pencil.is_dense))
        # A point above the slowest of the modes that it speaks for reaches twice as many decades.
        lead = _REACH / 1.25 if is_dear else 1.0
        sites = _covering([(0j, radius) for radius in radii], real_sites, self._upwards * lead)
        if self._below:
            # Integrators, or slow zeros, can make the response below the slowest mode quite another.
            sites += _covering([(0j, self._below)], real_sites + sites, self._upwards)
        self._sites = real_sites + sites
        self.across = apart + [self._point(site) for site in sites]
        if radii and not (pencil.is_dense or is_dear):
            # Beyond its spectrum the exact zeros of a sparse model matter most.
            beyond = [sizes[0] / _REACH**3.5] * self.integrators.in_pattern
            beyond += [sizes[-1] * 1.25 * _REACH] * (not discrete)
            self.across += [self._point(radius * self._upwards, binding=False) for radius in beyond]

    @property
    def below(self) -> list[complex]:
        """Points one and three decades below the slowest mode, if integrators or exact zeros may act there."""
        return [self._point(self._below * share * self._upwards).s for share in (1, 1e-2)] if self._below else []

    def near(self, removed: Array | None) -> list[Point]:
        """Further points for the removed modes that `across` is too far from, in their order; None stands for all."""
        modes = self._modes if removed is None else self._continuous(removed)
        disks = [(1j * mode.imag, max(abs(mode.real), _LEAST_DAMPING * abs(mode))) for mode in modes]
        return [self._point(site) for site in _covering(disks, self._sites, self._upwards, self.budget)]

    def _continuous(self, values: Array) -> list[complex]:
        """The modes as those of a continuous-time system, without any at infinity or at zero."""
        values = values[np.isfinite(values)]
        if self.origin:
            logs = np.log(values / self.origin + EPS**2 + 0j)
            values = np.clip(logs.real, -2, 2) + 1j * logs.imag
        modes = [mode for mode in values.tolist() if abs(mode) > self.integrators.radius]
        # Of a real model's conjugate modes, one speaks for both.
        return list(dict.fromkeys([complex(z.real, abs(z.imag)) for z in modes])) if self._is_real else modes

    def _point(self, site: complex, binding: bool = True) -> Point:
        return Point(complex(np.exp(site)) if self.origin else self._frequency * site, binding=binding)


def _covering(
    disks: Iterable[tuple[complex, float]], known: list[complex], upwards: complex, most: float = np.inf
) -> list[complex]:
    """New sites, so that each centre has one at about its radius."""
    sites = list(known)
    for centre, radius in disks:
        if len(sites) >= len(known) + most:
            break
        low, high = radius / _REACH, radius * _REACH
        for site in reversed(sites):
            if low <= abs(site - centre) <= high:
                break
        else:
            sites.append(centre + radius * (_DIRECTION if centre else upwards))
    return sites[len(known) :]
