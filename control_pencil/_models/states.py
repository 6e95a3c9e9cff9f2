"""Between the variables x of a proper descriptor system and the states z of its explicit form."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._linalg.dense import Array, matmul
from .._linalg.thresholds import HALF_THE_DIGITS
from .._pencil.explicit import ExplicitForm
from .checks import as_array


class StateMap:
    """The maps of an explicit form, with checks of their arguments. They are kept for scaled x."""

    def __init__(self, explicit: ExplicitForm, names: list[str]) -> None:
        self._names, self._inputs, self._discrete = names, explicit.pencil.shape[1], explicit.discrete
        self._units = explicit.units[:, None]
        self._T, self._P = explicit.from_states / self._units, explicit.to_states * explicit.units
        self._X = explicit.forced / self._units

    def to_variables(self, z: Any, inputs: Sequence[Any]) -> Array:
        Z = _trajectory(z, "z", len(self._P))
        x = self._units * (matmul(self._T, Z) + self._forced(inputs, Z.shape[1]))
        return x if np.ndim(z) == 2 else x[:, 0]

    def to_states(self, x: Any, inputs: Sequence[Any], project: bool) -> Array:
        given = _trajectory(x, "x", len(self._T)) / self._units
        Z = matmul(self._P, given)
        if not project:
            self._require_consistent(given, matmul(self._T, Z), self._forced(inputs, Z.shape[1]))
        return Z if np.ndim(x) == 2 else Z[:, 0]

    def _require_consistent(self, given: Array, free: Array, forced: Array) -> None:
        size = (np.abs(given) + np.abs(free) + np.abs(forced)).max(axis=0, initial=0)
        excess = np.abs(given - free - forced) - HALF_THE_DIGITS * size
        if (excess > 0).any():
            i, k = np.unravel_index(excess.argmax(), excess.shape)
            found, needed = (self._units[i, 0] * M[i, k] for M in (given, free + forced))
            raise ValueError(
                f"x is inconsistent: it breaks the algebraic constraints for this input, so {self._names[i]} would "
                f"jump from {found:.6g} to {needed:.6g} at once. Correct x or u, or pass project=True for the state "
                "after the jump"
            )

    def _forced(self, inputs: Sequence[Any], count: int) -> Array:
        """The part of x that the input and its derivatives set directly, at `count` instants."""
        names = ["u", *(f"derivative {k} of u" for k in range(1, len(inputs)))]
        signals = [self._signal(u, name, count) for u, name in zip(inputs, names, strict=True)]
        missing = len(self._X) - len(signals)
        if missing > 0 and (signals[-1] != signals[-1][:, :1]).any():
            what = "later samples" if self._discrete else "derivatives"
            raise ValueError(f"x depends on {len(self._X) - 1} {what} of u, which is not constant; pass them after u")
        if self._discrete:
            signals += signals[-1:] * missing
        return sum((matmul(X, u) for X, u in zip(self._X, signals, strict=False)), np.zeros((len(self._T), count)))

    def _signal(self, value: Any, name: str, count: int) -> Array:
        u = as_array(value, name)
        if u.ndim == 1 and len(u) == self._inputs:
            u = u[:, None]
        if u.ndim and (u.ndim > 2 or np.atleast_2d(u).shape not in ((self._inputs, 1), (self._inputs, count))):
            raise ValueError(f"{name} must have shape ({self._inputs},) or ({self._inputs}, {count}), not {u.shape}")
        return np.broadcast_to(u, (self._inputs, count))


def _trajectory(value: Any, name: str, size: int) -> Array:
    """One column for each instant."""
    M = np.atleast_1d(as_array(value, name))
    if M.ndim > 2 or len(M) != size:
        raise ValueError(f"{name} must have shape ({size},) or ({size}, instants), but has shape {M.shape}")
    return M if M.ndim == 2 else M[:, None]
