"""What the caller's own entries tell of a mode. A reduced pencil is known only in norm, which blurs the slow ones."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._linalg.thresholds import SIGNIFICANT
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import Scaling, balance
from .noisy import NoisyPencil

# A computed mode that the model has too, to this share of a distance, was not scattered over that distance by rounding.
_PINNED = 0.01


class GivenModes:
    """The eigenvalues of A(s), in this `unit` of frequency, if each entry may err by the share `tol`."""

    def __init__(self, given: SystemPencil, tol: float, unit: float) -> None:
        self._given, self._tol, self._unit = given, tol, unit

    @property
    def may_integrate(self) -> bool:
        return not SIGNIFICANT * self._log_determinant(0)[1] < 1

    def forbid(self, mode: complex, place: complex) -> bool:
        """Whether one certainly is where this mode was computed, which then must not be moved to another place."""
        # A step at right angles hardly changes the distance to the eigenvalues at that place, however many they are.
        step = _PINNED * (place - mode) * (-1j if mode.imag < 0 else 1j)
        if abs(step) <= self._tol * abs(mode):
            return False
        # Beside an eigenvalue, the determinant doubles with the distance.
        (near, error), (far, _) = (self._log_determinant(mode + k * step) for k in (1, 2))
        return bool(SIGNIFICANT * error < 1 and (far - near).real > np.log(2) / 2)

    @cached_property
    def _scaling(self) -> Scaling:
        return balance(self._given)

    def _log_determinant(self, s: complex) -> tuple[complex, float]:
        pencil, frequency = self._scaling.pencil, self._scaling.frequency
        return NoisyPencil(pencil.A0, pencil.A1, self._tol, exact=True).log_determinant(s * self._unit / frequency)
