"""The right singular part of a pencil of full row rank: its minimal indices, and a minimal basis of its null space.

Once the infinite eigenvalues are gone, such a pencil is [s E - A, -B] with E invertible. Its finite eigenvalues are the
uncontrollable modes, which a staircase sees only if it is short, so the reduction is asked as well.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg as la

from .. import _minimal
from .._linalg.dense import Array, adjoint, matmul, orthonormal, svd
from .._linalg.errors import SingularPencilError
from .._linalg.rank import RankRevealed
from .._linalg.reflection import Reflection
from .._linalg.staircase import Staircase
from .._linalg.thresholds import LARGEST_NOISE, SIGNIFICANT
from .._pencil.pencil import SystemPencil
from .noisy import NoisyPencil
from .roots import eigenvalues
from .stairs import remainder, staircase_of_widths, staircases


def generic(rows: int, columns: int, seed: int) -> Array:
    """Orthonormal columns in general position, the same at every call."""
    return orthonormal(np.random.default_rng([seed, rows]).standard_normal((rows, columns)))


@dataclass(frozen=True, eq=False)
class RightPart:
    """A pencil without eigenvalues, whose null vectors `embedding` maps to those of the pencil that it came from."""

    pencil: NoisyPencil
    embedding: Array
    removed: Array  # the finite eigenvalues that were split off

    def stairs(self) -> Staircase | None:
        """The first staircase that takes in the whole pencil."""
        k = len(self.pencil.M0)
        return next((stairs for stairs in staircases(self.pencil, k, "right") if sum(stairs.heights) == k), None)


def right_parts(wide: NoisyPencil, widths: Sequence[int], has_eigenvalues: bool) -> Iterator[RightPart]:
    """The right singular part, by one method and tolerance after another. `widths` gives the structure at infinity."""
    stairs = staircase_of_widths(wide.transposed(), widths)
    finite = remainder(wide.transposed(), stairs).transposed()
    embedding = np.eye(wide.M0.shape[1], dtype=wide.M0.dtype)
    if stairs.widths:
        embedding = Reflection(stairs.rows).columns(embedding)[:, sum(stairs.heights) :].conj()
    whole = RightPart(finite, embedding, np.zeros(0, complex))
    if not (has_eigenvalues and len(finite.M0)):
        yield whole
        return
    tol = SIGNIFICANT * max(wide.tol, stairs.largest_dropped)
    climbed = next(staircases(finite, len(finite.M0), "right"))
    if climbed.largest_dropped <= tol:
        yield _on_stairs(whole, climbed)
    for level in (tol, tol * SIGNIFICANT**2, wide.tol / SIGNIFICANT, tol * SIGNIFICANT**4):
        if level < max(LARGEST_NOISE, 2 * SIGNIFICANT * wide.tol):
            # E is singular if the structure at infinity was misjudged, which the caller will notice.
            with contextlib.suppress(SingularPencilError):
                yield _controllable(whole, min(level, 1 / SIGNIFICANT))
    yield _on_stairs(whole, climbed)


def _on_stairs(part: RightPart, stairs: Staircase) -> RightPart:
    """The part that a staircase took in."""
    pencil, rest = part.pencil, remainder(part.pencil, stairs)
    M0, M1 = (matmul(adjoint(stairs.rows), matmul(M, stairs.columns)) for M in (pencil.M0, pencil.M1))
    kept = NoisyPencil(M0, M1, max(pencil.tol, stairs.largest_dropped), exact=False)
    return RightPart(kept, matmul(part.embedding, stairs.columns), eigenvalues(rest.M0, rest.M1))


def _controllable(part: RightPart, tol: float) -> RightPart:
    M0, M1 = part.pencil.M0, part.pencil.M1
    k, q = len(M0), M0.shape[1] - len(M0)
    inputs = RankRevealed(M1, 0.0).null_space()[:, :q]
    # In general position no entry is small, so the reduction's scaling cannot blow noise up into data.
    Q = generic(k, k, 1)
    states = matmul(Reflection(inputs).columns(np.eye(k + q, dtype=M1.dtype))[:, q:], generic(k, k, 2))
    A, E = (matmul(Q, matmul(M, states)) for M in (M0, M1))
    # The reduction would also scale up an input that is only noise.
    _, sigma, Vh = svd(matmul(M0, inputs), full=True)
    acting, idle = np.hsplit(matmul(inputs, adjoint(Vh)), [np.count_nonzero(sigma > tol)])
    acting = matmul(acting, generic(acting.shape[1], acting.shape[1], 3))
    # With every state an output, only uncontrollable modes go, and C tells where the others came from.
    B, C = matmul(Q, matmul(M0, acting)), generic(k, k, 4)
    outcome = _minimal.minimal_descriptor(
        SystemPencil.from_descriptor(A, B, C, np.zeros(B.shape), E), tol=tol, warns=False
    )
    if outcome.pencil.order == k:
        return part
    A, B, C_kept, _, E = outcome.pencil.descriptor()
    back = matmul(states, matmul(C.T, C_kept))
    rows = 1 / np.abs(np.hstack([A, B, E])).max(axis=1, keepdims=True, initial=0)
    unused = np.zeros((len(A), idle.shape[1]))
    kept = NoisyPencil(rows * np.hstack([A, B, unused]), rows * np.hstack([E, 0 * B, unused]), tol, exact=False)
    removed = np.concatenate([outcome.uncontrollable, outcome.unobservable])
    return RightPart(kept, matmul(part.embedding, np.hstack([back, acting, idle])), removed)


def minimal_indices(stairs: Staircase) -> tuple[int, ...]:
    return tuple(j for j, (w, h) in enumerate(zip(stairs.widths, stairs.heights, strict=True)) for _ in range(w - h))


def minimal_basis(part: RightPart, stairs: Staircase) -> list[Array]:
    """For each minimal index j a null vector of degree j, as an array with a row for each power, lowest first.

    A vector starts in the null space of stair j's diagonal block. Back substitution raises its degree at every stair.
    """
    M0, M1 = (matmul(adjoint(stairs.rows), matmul(M, stairs.columns)) for M in (part.pencil.M0, part.pencil.M1))
    tops, lefts = np.cumsum([0, *stairs.heights]), np.cumsum([0, *stairs.widths])
    rows, columns = ([slice(*ends[j : j + 2]) for j in range(len(stairs.widths))] for ends in (tops, lefts))
    blocks = [svd(M0[row, column], full=True) for row, column in zip(rows, columns, strict=True)]
    embedding, vectors = matmul(part.embedding, stairs.columns), []
    for j, (_, sigma, Vh) in enumerate(blocks):
        for start in Vh[len(sigma) :].conj():
            x = np.zeros((M0.shape[1], j + 1), M0.dtype)
            x[columns[j], 0] = start
            for i in reversed(range(j)):
                known = -matmul(M0[rows[i]], x)
                known[:, 1:] += matmul(M1[rows[i]], x[:, :-1])
                U, gains, Wh = blocks[i]
                x[columns[i]] = adjoint(Wh[: len(gains)]) @ (adjoint(U) @ known / gains[:, None])
                x /= la.norm(x)
            vectors.append(matmul(embedding, x).T)
    return vectors
