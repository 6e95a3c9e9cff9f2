"""What it would change to set the tiny entries of a model to zero, near its other modes."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._linalg.dense import LU, Array, neighbours
from .._linalg.thresholds import DEAR_ORDER, LARGE_CHANGE, MOST_ROUNDOFF, ROUNDOFF, roll_off
from .compare import UNIT_POINT, Reference, points_in_own_units
from .evaluate import Values
from .pencil import SystemPencil
from .points import Point, Points
from .scaling import Scaling, balance, rescaled


class Zeroing:
    """The `given` pencil beside the `zeroed` one, which has these poles. Both get the scaling that suits the second."""

    def __init__(self, given: SystemPencil, zeroed: SystemPencil, poles: Array, discrete: bool) -> None:
        fit = given.order < DEAR_ORDER
        self._given, self._scaling = given, (scaling := balance(zeroed, discrete=discrete, fit=fit))
        across = Points(scaling.pencil, scaling.frequency, discrete, poles / scaling.frequency).across
        self._at_modes = [point.s for point in across if point.binding]
        # If extreme units made the entries tiny, no modes may be left where the given model has them.
        unit = min(balance(given, discrete=discrete, fit=fit).frequency, scaling.frequency)
        self._where = [*self._at_modes, unit * UNIT_POINT]
        with np.errstate(all="ignore"):
            self._scaled = rescaled(given, scaling.rows, scaling.columns, scaling.frequency)
        self._reference = Reference(Scaling(self._scaled, scaling.rows, scaling.columns, scaling.frequency))
        self._found = Values(zeroed, 1.0)

    @property
    def holds_in_own_units(self) -> bool:
        """Whether the response changes by no more than rounding in the caller's units explains."""
        # Rounding in a small B or C is small too, however large the other entries are.
        A, B, C, D = (float(np.abs(getattr(self._given, M)).max(initial=0)) for M in ("A0", "B0", "C0", "D0"))
        floor = min(points_in_own_units(self._given)[0].floor, ROUNDOFF * (B * C / A + D) if A else np.inf)
        return self._response_holds(floor)

    @property
    def holds_in_any_units(self) -> bool:
        """Whether the entries are tiny by their effect, and not only by the units of signals, states or time."""
        with np.errstate(all="ignore"):
            before, after = (np.nan_to_num(values(self._where)) for values in (self._reference.values, self._found))
            if _loses_a_channel(before, after, roll_off(self._given.order)):
                return False
            if self._at_modes and (self._shows_at_all_modes(before[:-1], after[:-1]) or not self.keeps_the_modes):
                return False
        return self._response_holds(0.0)

    @property
    def holds_beside_neighbours(self) -> bool:
        """Whether each channel holds beside the strongest of its input and of its output, whose integrators magnify
        the rounding in it."""
        with np.errstate(all="ignore"):
            where = self._at_modes or self._where
            before, after = (values(where) * self._units for values in (self._reference.values, self._found))
            return bool((np.abs(before - after) <= LARGE_CHANGE * neighbours(np.abs(before))).all())

    @cached_property
    def keeps_the_modes(self) -> bool:
        """Whether there are modes to tell by, and they stay where they are."""
        with np.errstate(all="ignore"):
            return bool(self._at_modes) and not self._moves_the_determinant

    @property
    def _units(self) -> Array:
        n = self._given.order
        return self._scaling.rows[n:, None] * self._scaling.columns[n:]

    def _response_holds(self, floor: float) -> bool:
        points = [Point(s, LARGE_CHANGE, roll_off(self._given.order), floor=floor) for s in self._where]
        points += points_in_own_units(self._given)
        return self._reference.change(lambda s: self._found(s.tolist()), points).excess <= 1

    def _shows_at_all_modes(self, before: Array, after: Array) -> bool:
        """Rounding may show beside slow modes or in a roll-off. What shows everywhere is a weak mode."""
        change, size = (np.abs(R * self._units).max(axis=(1, 2), initial=0) for R in (before - after, before))
        return bool((change > MOST_ROUNDOFF * size).all())

    @property
    def _moves_the_determinant(self) -> bool:
        """The same for det A(s), in which the hidden modes show too. It changes least at one end of the spectrum."""
        given, zeroed = self._scaled, self._scaling.pencil
        for s in {end(self._at_modes, key=abs) / self._scaling.frequency for end in (min, max)}:
            change = s * (given.A1 - zeroed.A1) - (given.A0 - zeroed.A0)
            if not change.any() or (factored := LU(s * zeroed.A1 - zeroed.A0)).singular:
                return False
            if not abs(factored.solve(change).trace()) > MOST_ROUNDOFF:
                return False
        return True


def _loses_a_channel(before: Array, after: Array, tiny: float) -> bool:
    """One that only tiny entries make may go only if it is `tiny` beside others of both its input and its output."""
    before, after = np.abs(before).max(axis=0), np.abs(after).max(axis=0)
    return bool(((2 * after < before) & (before > tiny * neighbours(before))).any())
