"""The units in which a polynomial matrix is level, and the size against which each coefficient is judged."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._linalg.dense import Array, neighbours
from .._linalg.errors import RangeError
from .._linalg.thresholds import EPS, ROUNDOFF, TINY
from .._pencil.scaling import balance_matrices
from .._structure.coefficients import envelope
from .arithmetic import transposed, trimmed


@dataclass(frozen=True, eq=False)
class Units:
    """The binary exponents for which diag(2^rows) P(2^frequency s) diag(2^columns) has entries near 1."""

    frequency: int
    rows: Array
    columns: Array

    @classmethod
    def of(cls, P: Array, unit: float | None = None) -> Units:
        """The unit of frequency, unless it is given, is the median size of the roots of the entries."""
        roots = np.log2([unit]) if unit else np.concatenate([np.zeros(0), *map(_log_roots, P.reshape(len(P), -1).T)])
        frequency = round(np.median(roots)) if len(roots) else 0
        size = np.abs(rescaled(P, frequency, 0, 0)).max(axis=0)
        # Noise where a zero was meant would drag the other entries apart, so what could be noise has no say.
        size[size < EPS**0.5 * neighbours(size)] = 0
        return cls(frequency, *(np.log2(factors).astype(int) for factors in equilibration(size)))

    def applied(self, P: Array) -> Array:
        return rescaled(P, self.frequency, self.rows, self.columns)

    def undone(self, P: Array) -> Array:
        return rescaled(P, -self.frequency, -self.rows, -self.columns)


def rescaled(P: Array, frequency: int, rows: Array | int, columns: Array | int) -> Array:
    """diag(2^rows) P(2^frequency s) diag(2^columns), without rounding."""
    exponents = frequency * np.arange(len(P))[:, None, None] + np.reshape(rows, (-1, 1)) + columns
    try:
        with np.errstate(over="raise", under="raise"):
            real, imag = (np.ldexp(part, exponents.astype(np.int32)) for part in (P.real, P.imag))
    except FloatingPointError:
        raise RangeError("the coefficients are beyond the range of double precision; change the unit of time") from None
    return real + 1j * imag if np.iscomplexobj(P) else real


def equilibration(size: Array) -> tuple[Array, Array]:
    """Powers of two for the rows and the columns of a matrix of magnitudes."""
    if not size.any():
        return np.ones(len(size)), np.ones(size.shape[1])
    return balance_matrices(size, np.zeros(size.shape))[:2]


def _log_roots(coefficients: Array) -> Array:
    """Binary logarithms of the rough sizes of the roots, zeros apart, in rising order."""
    present = np.flatnonzero(coefficients)
    return -np.diff(np.log2(envelope(coefficients[present[0] : present[-1] + 1]))) if len(present) else np.zeros(0)


def noise_at_start(size: Array, level: float, unit: float = 1.0) -> int:
    """How many of the first coefficients are noise on roots at zero: `level` times what another root would give.

    That root is the next one, or of size `unit` if that is less.
    """
    powers = np.flatnonzero(size)
    logs, steps = np.log2(size[powers]), powers - powers[:, None]
    rises = logs - logs[:, None]
    following = np.where(steps > 0, -rises / steps.clip(1), np.inf).min(axis=1, keepdims=True, initial=np.log2(unit))
    is_first = ((steps >= 0) | (rises + following * steps <= np.log2(level))).all(axis=1)
    return int(powers[is_first].max(initial=0))


def _outline(size: Array, level: float) -> Array:
    """The envelope of the coefficients that are more than noise, carried on to both ends at its last slopes."""
    if not size.any():
        return np.ones(len(size))
    first, last = noise_at_start(size, level), len(size) - 1 - noise_at_start(size[::-1], level)
    logs, powers = np.log2(envelope(size[first : last + 1])), np.arange(len(size))
    slopes = np.diff(logs) if last > first else [0.0]
    beyond = np.minimum(powers - first, 0) * slopes[0] + np.maximum(powers - last, 0) * slopes[-1]
    return np.exp2((logs[(powers - first).clip(0, last - first)] + beyond).clip(*np.log2([TINY, 1 / TINY])))


def row_outlines(P: Array, level: float = TINY) -> Array:
    """For each row and power, how large a coefficient could be without changing the size of that row at any s."""
    rows = np.abs(P).max(axis=2, initial=0).T
    return np.array([_outline(row, level) for row in rows]).reshape(rows.shape).T[:, :, None]


def outlines(P: Array) -> Array:
    """The same for each coefficient, by its row and its column."""
    return np.minimum(row_outlines(P), transposed(row_outlines(transposed(P))))


def support(P: Array) -> Array:
    """Where a coefficient is between the first and the last of its row, and of its column, that are not zero."""

    def between(axis: int) -> Array:
        present = np.abs(P).sum(axis=axis, keepdims=True) > 0
        return np.maximum.accumulate(present) & np.maximum.accumulate(present[::-1])[::-1]

    return between(1) & between(2)


def rows_without_noise(P: Array, level: float) -> Array:
    """With exact zeros for the coefficients that are this far below their row, at every s."""
    return np.where(np.abs(P) > level * row_outlines(P, level), P, 0)


def without_roundoff(P: Array) -> Array:
    """With zeros for what a conversion has left in their place: it is tiny in the caller's units and in level ones."""
    given, level = (rows_without_noise(M, ROUNDOFF) for M in (P, Units.of(P).applied(P)))
    return trimmed(np.where(level != 0, P, given))
