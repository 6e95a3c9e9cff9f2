"""The one door to SLICOT. Its routines hang on NaN and crash on a tolerance above 1, so neither gets through."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .dense import Array, norm

try:
    import slycot
except ImportError:
    slycot = None


class ControllableFirst(NamedTuple):
    """The staircase form Z^T A Z and Z^T B, in which B reaches the leading states, `heights` of them at each stair."""

    Z: Array
    A: Array
    B: Array
    heights: Array

    @property
    def unreached_rows(self) -> Array:
        return self.Z[:, self.heights.sum() :].T


def controllable_first(A: Array, B: Array, tol: float) -> ControllableFirst | None:
    """The staircase of AB01ND, or None if it cannot serve. Stairs below about the absolute `tol` count as zero."""
    if slycot is None or A.dtype.kind == "c" or B.dtype.kind == "c" or not B.size:
        return None
    size_A, size_B = norm(A), norm(B)
    size = max(size_A, size_B)
    if not (size_A + size_B < np.inf and 0 < tol < min(size_A, size_B)):
        return None
    # AB01ND judges B against the norm of B, and the later stairs against that of A. It overwrites both.
    copies = np.divide(A, size, order="F"), np.divide(B, size, order="F")
    try:
        A, B, _, stairs, heights, Z, _ = slycot.ab01nd(*B.shape, *copies, jobz="I", tol=tol / size)
    except slycot.exceptions.SlycotError:
        return None
    return ControllableFirst(Z, size * A, size * B, heights[:stairs])
