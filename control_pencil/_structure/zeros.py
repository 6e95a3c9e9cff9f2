"""The zeros and minimal indices of a system pencil, or of any pencil, which is one of order zero.

The normal rank r comes from values of the transfer function. Mixing the inputs and the outputs down to r each leaves a
regular pencil with the same zeros at infinity. Its finite eigenvalues are the true zeros, as many accidental ones as
the right minimal indices add up to, which move with the mixing of the inputs, and likewise for the left.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._linalg.dense import Array, matmul
from .._linalg.rank import RankRevealed
from .._linalg.staircase import Staircase
from .._linalg.thresholds import EPS, SHARED_ZERO, SIGNIFICANT, UNSHARED_ZERO
from .noisy import NoisyPencil
from .regular import Spectrum, spectrum_of
from .response import Response, misfit, probes
from .roots import root_lists
from .singular import RightPart, generic, minimal_basis, minimal_indices, right_parts
from .stairs import remainder, staircase_of_rank, staircases

# A mixing can be unlucky, as when it puts an accidental eigenvalue almost at infinity.
_MIXINGS = 3
# How many ways of splitting off the eigenvalues are compared where two mixings leave room for doubt.
_OPINIONS = 3


@dataclass(frozen=True, eq=False)
class Problem:
    """A pencil whose leading block of size `order` is regular, and what is known of it beforehand."""

    pencil: NoisyPencil
    order: int
    degree: int  # the rank of M1
    poles: Array  # the finite eigenvalues of the leading block
    response: Response  # its Schur complement, from data that no reduction has touched
    discrete: bool = False
    own_points: tuple[tuple[complex, int], ...] = ()  # where the caller would look, and the rank that shows there

    @property
    def shape(self) -> tuple[int, int]:
        return self.pencil.M0.shape[0] - self.order, self.pencil.M0.shape[1] - self.order

    def mixed(self, rows: Array | None, columns: Array | None) -> NoisyPencil:
        """The pencil of rows @ R @ columns, where None keeps all."""

        def mix(M: Array) -> Array:
            n = self.order
            M = M if rows is None else np.vstack([M[:n], matmul(rows, M[n:])])
            return M if columns is None else np.hstack([M[:, :n], matmul(M[:, n:], columns)])

        return replace(self.pencil, M0=mix(self.pencil.M0), M1=mix(self.pencil.M1))

    def spectrum(self, rows: Array | None, columns: Array | None) -> Spectrum:
        """That of a square mixture, checked against the determinant of the response."""
        log_determinant = self.response.log_determinant(rows, columns)
        further = [s for s, rank in self.own_points if rank >= (self.shape[0] if rows is None else len(rows))]

        def check(zeros: Array) -> float:
            points = probes(np.append(zeros, self.poles), self.discrete) + further
            return misfit(log_determinant, zeros, self.poles, points)

        found = spectrum_of(self.mixed(rows, columns), self.degree, check)
        # A ring of zeros that stands for a chain at infinity fits the determinant too, but only where that is noise.
        if found.has_more_than_expected:
            beyond = 2 * np.abs(found.finite).max() * np.exp(1j)
            if log_determinant(beyond)[1] * SIGNIFICANT * EPS > self.response.tol:
                return replace(found, misfit=np.inf)
        return found


@dataclass(frozen=True, eq=False)
class NullSpace:
    """One side's minimal indices, and which eigenvalues of the square mixture owe nothing to that side's mixing."""

    indices: tuple[int, ...]
    fixed: Array  # a mask
    settled: bool = True
    part: RightPart | None = None
    stairs: Staircase | None = None

    def basis(self) -> list[Array] | None:
        """Null vectors of the pencil, one for each index; None if no staircase has those indices."""
        if self.part is None:
            return None if self.indices else []
        stairs = self.stairs or self.part.stairs()
        return minimal_basis(self.part, stairs) if stairs and minimal_indices(stairs) == self.indices else None


@dataclass(frozen=True, eq=False)
class Zeros:
    """The Kronecker structure of a problem's pencil. `normal_rank` is that of the Schur complement."""

    normal_rank: int
    finite: Array
    square: Spectrum
    left: NullSpace
    right: NullSpace
    settled: bool


def zeros_of(problem: Problem) -> Zeros:
    """The structure at the first normal rank and mixing for which all checks agree, or else the most credible one."""
    ranks, possible = [], []
    for rank in _normal_ranks(problem):
        ranks.append(rank)
        for seed in range(1 if problem.shape == (rank, rank) else _MIXINGS):
            found = _at_rank(problem, rank, seed)
            if found is not None and found.settled:
                return found
            possible += [] if found is None else [found]
    plain = _by_staircases(problem)
    credible = [found for found in possible if found.square.misfit <= 1 or problem.shape == (found.normal_rank,) * 2]
    return next(iter(credible + [plain] * (plain.normal_rank in ranks) + possible), plain)


def _normal_ranks(problem: Problem) -> Iterator[int]:
    """The rank of the response if the smallest entries of the data are noise, and then if they are not."""
    points = probes(np.append(problem.poles, [1, 10]), problem.discrete)[::-1]
    points += probes(np.array([1e-6, 1e-3, 1e3]), discrete=False)
    seen = max((rank for _, rank in problem.own_points), default=0)
    yield (rank := max(problem.response.normal_rank(points, entrywise=False), seen))
    if (trusting := problem.response.normal_rank(points, entrywise=True)) > rank:
        yield trusting


def _by_staircases(problem: Problem) -> Zeros:
    """The classical reading, from one staircase on each side. It is always possible, but nothing confirms it."""
    pencil = problem.pencil
    first = staircase_of_rank(pencil, RankRevealed(pencil.M1, EPS, most=problem.degree).rank)
    rest = remainder(pencil, first).transposed()
    # Nothing is left at infinity, and a staircase that found something there would leave no square pencil.
    second = next(staircases(rest, len(rest.M0), "right"))
    regular = remainder(rest, second)
    finite = next(root_lists(regular, regular))
    blocks = np.subtract(first.heights, (*first.widths, 0)[1:])
    widths = tuple(int(width) for width in np.cumsum(blocks[::-1])[::-1] if width)
    left, right = (
        NullSpace(minimal_indices(stairs), np.ones(len(finite), bool), settled=False) for stairs in (second, first)
    )
    rank = problem.shape[1] - len(right.indices)
    return Zeros(rank, finite, Spectrum(regular, finite, widths, np.inf), left, right, settled=False)


def _at_rank(problem: Problem, rank: int, seed: int) -> Zeros | None:
    """The structure if the normal rank is `rank`; None if that gives an impossible one."""
    p, m = problem.shape
    if problem.degree > problem.order + rank:
        return None
    rows, other_rows = (generic(p, rank, 10 * seed + k).T if p > rank else None for k in (5, 6))
    columns, other_columns = (generic(m, rank, 10 * seed + k) if m > rank else None for k in (7, 8))
    square = problem.spectrum(rows, columns)
    left = right = NullSpace((), np.ones(len(square.finite), bool))
    if m > rank:
        right = _null_space(problem.mixed(rows, None), square, problem.spectrum(rows, other_columns))
    if p > rank:
        left = _null_space(problem.mixed(None, columns).transposed(), square, problem.spectrum(other_rows, columns))
    if not (left.fixed | right.fixed).all():
        return None
    settled = square.misfit <= 1 and left.settled and right.settled
    return Zeros(rank, square.finite[left.fixed & right.fixed], square, left, right, settled)


def _null_space(wide: NoisyPencil, square: Spectrum, other: Spectrum) -> NullSpace:
    """The right null space of a pencil of full row rank, of which two square mixtures have been solved.

    The eigenvalues that both share are the pencil's own. That settles the clear cases, and the reduction the others.
    """
    roots, count = square.finite, wide.M0.shape[1] - wide.M0.shape[0]
    moved = _distances_to_partners(roots, other.finite)
    surely = moved <= max(SHARED_ZERO, wide.tol)
    perhaps = moved <= max(UNSHARED_ZERO, np.sqrt(wide.tol))
    # A multiple root is no accident of the mixing, though an accidental one beside it may have left its copy scattered.
    perhaps |= _is_repeated(roots) | np.isfinite(
        _distances_to_partners(roots, other.finite[_is_repeated(other.finite)])
    )
    agreed = other.widths == square.widths and other.misfit <= 1
    found: list[NullSpace] = []
    for part in right_parts(wide, square.widths, bool(perhaps.any())):
        fixed = np.isfinite(_distances_to_partners(roots, part.removed))
        if np.count_nonzero(fixed) != len(part.removed) or (surely & ~fixed).any() or (fixed & ~perhaps).any():
            continue
        total, stairs = len(roots) - len(part.removed), part.stairs() if count > 1 else None
        if count == 1 or (stairs is not None and sum(stairs.heights) == total):
            found.append(NullSpace(minimal_indices(stairs) if stairs else (total,), fixed, agreed, part, stairs))
        # A near miss deserves a second opinion, but not the loosest tolerance there is.
        if found and (len(found) == _OPINIONS or not (perhaps & ~found[-1].fixed).any()):
            break
    if found:
        return max(found, key=lambda candidate: np.count_nonzero(candidate.fixed))
    # All that is known is the sum, which nearly every pencil shares out evenly.
    total = int(np.count_nonzero(~surely))
    settled = agreed and bool((surely == perhaps).all()) and (count == 1 or total <= 1)
    return NullSpace(tuple((total + k) // count for k in range(count)), surely, settled)


def _is_repeated(roots: Array) -> Array:
    return np.count_nonzero(roots[:, None] == roots, axis=1) > 1


def _distances_to_partners(roots: Array, others: Array) -> Array:
    """Each root's relative distance to its own one of the others, or inf if it gets none."""
    size = np.maximum(np.abs(roots)[:, None], np.abs(others))
    with np.errstate(invalid="ignore"):
        distances = np.abs(roots[:, None] - others) / np.where(size > 0, size, 1)
    # A root at zero has no size of its own to measure by.
    distances = np.where((roots == 0)[:, None] | (others == 0), np.minimum(np.sqrt(size), 1), distances)
    # The logarithm favours leaving exact partners together over shortening long distances.
    chosen, partners = linear_sum_assignment(np.log(np.nan_to_num(distances, nan=1.0) + EPS))
    result = np.full(len(roots), np.inf)
    result[chosen] = distances[chosen, partners]
    return result
