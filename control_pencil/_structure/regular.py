"""The eigenvalues of a regular pencil, finite and infinite, and the sizes of their Jordan blocks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._linalg.dense import Array
from .._linalg.staircase import staircase
from .._linalg.thresholds import EPS, SIGNIFICANT
from .determinant import Determinant
from .noisy import NoisyPencil
from .roots import roots_of
from .stairs import block_sizes, measured_staircase, remainder
from .thresholds import LARGEST_NOISE


@dataclass(frozen=True, eq=False)
class Eigenvalues:
    """The finite eigenvalues of `pencil`, multiple ones exactly equal, and the widths of its stairs at infinity."""

    pencil: NoisyPencil
    finite: Array
    widths: tuple[int, ...]
    determinant: Determinant

    @classmethod
    def of(
        cls, pencil: NoisyPencil, rank: int, determinant: Determinant, *, entrywise: bool = False, longest: int = 0
    ) -> Eigenvalues:
        """Those of a pencil whose M1 has the given rank. Tiny entries are noise, unless errors are `entrywise`."""
        pencil = replace(pencil, exact=pencil.exact or entrywise)
        scaled, unit = pencil.rebalanced() if entrywise else (pencil, 1.0)
        stairs = measured_staircase(scaled, rank, "infinite", longest)
        roots = roots_of(pencil, remainder(scaled, stairs.rows, stairs.columns), unit, determinant)
        return cls(pencil, roots, stairs.widths, determinant)

    @property
    def infinite_orders(self) -> tuple[int, ...]:
        """The orders of the zeros at infinity: one less than the sizes of the Kronecker blocks."""
        return block_sizes(self.widths[1:])


def partial_multiplicities(pencil: NoisyPencil, root: complex, total: int) -> tuple[int, ...] | None:
    """The sizes of the Jordan blocks of an eigenvalue of known multiplicity; None if no staircase finds them all.

    Of the tolerances at which the sizes add up, the one with the widest gap around it wins.
    """
    best, widest = None, 0.0
    for M0, M1 in _moved_to_infinity(pencil, root.real if root.imag == 0 else root):
        tol = SIGNIFICANT * EPS
        while tol < max(LARGEST_NOISE, SIGNIFICANT * pencil.tol):
            stairs = staircase(M0, M1, tol=tol)
            gap = stairs.smallest_kept / max(stairs.largest_dropped, EPS)
            if stairs.widths == stairs.heights and sum(stairs.widths) == total and gap > widest:
                best, widest = block_sizes(stairs.widths), gap
            tol = 2 * max(stairs.smallest_kept, tol)
    return best


def _moved_to_infinity(pencil: NoisyPencil, root: complex) -> Iterator[tuple[Array, Array]]:
    yield pencil.M1, pencil(root) / max(abs(root), 1)
    if root:
        # In units of the root itself, a slow one stands as far from its neighbours as a fast one.
        size = np.abs(pencil.M0) + abs(root) * np.abs(pencil.M1)
        rows = 1 / np.sqrt(size.max(axis=1, keepdims=True))
        factors = rows / (rows * size).max(axis=0)
        factors /= (factors * size).max(axis=1, keepdims=True)
        yield abs(root) * factors * pencil.M1, factors * pencil(root)
