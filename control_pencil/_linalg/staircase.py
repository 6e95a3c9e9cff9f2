"""The staircase of a pencil s M1 - M0, at cubic cost."""

from __future__ import annotations

from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np

from .dense import Array, adjoint, matmul, norm, orthonormal, outside, svd
from .rank import RankRevealed


@dataclass(frozen=True, eq=False)
class Staircase:
    """Orthonormal `columns` that both M0 and M1 map into the span of the orthonormal `rows`, stair by stair.

    They span the blocks at infinity and the right singular blocks. Counting stairs from 0, there are
    widths[j] - heights[j] right minimal indices j, and heights[j] - widths[j + 1] Kronecker blocks of size j + 1.
    """

    columns: Array
    rows: Array
    widths: tuple[int, ...]
    heights: tuple[int, ...]
    smallest_kept: float  # inf if nothing is kept
    largest_dropped: float  # 0 if nothing is dropped


def staircase(M0: Array, M1: Array, *, tol: float, first_tol: float | None = None) -> Staircase:
    """Van Dooren's staircase. Singular values up to the absolute `tol` count as zero; `first_tol` in M1 itself.

    Notes
    -----
    Each stair holds the columns that M1 maps into the rows found so far, and the rows to which M0 maps them. M1 is
    factored once: the next columns can only lie among the preimages of those rows, so each stair costs a few
    products and the SVD of a thin matrix, and the whole costs O(n^3) however many stairs there are.
    """
    steps = climb(M0, M1, RankRevealed(M1, tol if first_tol is None else first_tol))
    return finish(steps, lambda sigma: int(np.count_nonzero(sigma > tol)))


def finish(steps: Generator[Array, int, Staircase], rank: Callable[[Array], int]) -> Staircase:
    """Climb to the top, with `rank` making every decision."""
    try:
        sigma = next(steps)
        while True:
            sigma = steps.send(rank(sigma))
    except StopIteration as top:
        return top.value


def climb(M0: Array, M1: Array, factored: RankRevealed) -> Generator[Array, int, Staircase]:
    """The staircase with its decisions left open: it yields singular values, and is sent how many of them to keep.

    They take turns: those that set the height of a stair, then those whose small ones make the next stair's width.
    """
    kept, dropped = [factored.smallest_kept], [factored.largest_dropped]
    dtype = np.result_type(M0, M1)
    U, V = (np.empty((n, n), dtype, order="F") for n in M0.shape)
    stair, waiting = factored.null_space(), V[:, :0]
    widths: list[int] = []
    heights: list[int] = []
    h = w = 0

    def rank(sigma: Array) -> Generator[Array, int, int]:
        count = yield sigma
        kept.append(sigma[:count].min(initial=np.inf))
        dropped.append(sigma[count:].max(initial=0.0))
        return count

    while stair.shape[1]:
        V[:, w : w + stair.shape[1]] = stair
        image, sigma, _ = svd(outside(U[:, :h], matmul(M0, stair)))
        height = min((yield from rank(sigma)), len(U) - h)
        U[:, h : h + height] = image = _extension(U[:, :h], image[:, :height])
        widths.append(stair.shape[1])
        heights.append(height)
        h, w = h + height, w + stair.shape[1]
        if not height or w == len(V):
            break
        candidates = _extension(V[:, :w], np.hstack([waiting, factored.solve(image)]))
        candidates, sigma = _by_residual(M1, candidates, U[:, :h])
        # No stair is wider than the last one was high, whatever rounding suggests.
        staying = max((yield from rank(sigma)), len(sigma) - height)
        waiting, stair = candidates[:, :staying], candidates[:, staying:]
    return Staircase(V[:, :w], U[:, :h], tuple(widths), tuple(heights), float(min(kept)), float(max(dropped)))


def _extension(basis: Array, M: Array) -> Array:
    """Orthonormal columns, orthogonal to `basis`, that with it span M too. Dependent columns give arbitrary ones."""
    room = len(basis) - basis.shape[1]
    if M.shape[1] <= room:
        Q = orthonormal(outside(basis, M, 1))
        inside = matmul(adjoint(basis), Q)
        if norm(inside) < 0.5:
            return orthonormal(Q - matmul(basis, inside))
    spanning = M if M.shape[1] <= room else np.eye(len(basis), room, dtype=basis.dtype)
    return orthonormal(np.hstack([basis, spanning]))[:, basis.shape[1] :]


def _by_residual(M1: Array, candidates: Array, U: Array) -> tuple[Array, Array]:
    """The candidates, rotated and sorted by how far M1 maps them outside U, and those distances, largest first."""
    residual = outside(U, matmul(M1, candidates))
    _, sigma, Wh = svd(residual, full=residual.shape[1] > len(residual))
    return matmul(candidates, adjoint(Wh)), np.concatenate([sigma, np.zeros(len(Wh) - len(sigma))])
