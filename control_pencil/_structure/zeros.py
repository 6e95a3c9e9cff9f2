"""The zeros and minimal indices of a system pencil, or of any pencil, which is one of order zero.

The normal rank r comes from values of the transfer function. Mixing the inputs and the outputs down to r each leaves a
regular pencil with the same zeros at infinity. Its finite eigenvalues are the true zeros, as many accidental ones as
the right minimal indices add up to, which move with the mixing of the inputs, and likewise for the left.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._linalg.dense import Array, matmul
from .._linalg.errors import warn
from .._linalg.thresholds import EPS, SIGNIFICANT
from .determinant import Determinant, TransferMatrix, probes
from .noisy import NoisyPencil
from .regular import Eigenvalues
from .singular import NullSpace, generic
from .thresholds import CHEAP_SIZE, LARGEST_NOISE, SAME_POINT


class Options(NamedTuple):
    entrywise: bool  # whether errors are relative to each entry, so that the smallest entries are data
    seed: int  # of the mixings


# All that is tried, until the checks agree. Each costs the same: one eigenvalue problem if R is invertible, else three.
ATTEMPTS = (
    Options(entrywise=False, seed=0),
    # Zeros far beyond the poles, and weak channels, hang on entries that are below the noise of the others.
    Options(entrywise=True, seed=0),
    # A mixing can be unlucky, as when it puts an accidental eigenvalue next to a true one.
    Options(entrywise=False, seed=1),
)


@dataclass(frozen=True, eq=False)
class Problem:
    """A pencil whose leading block of size `order` is regular, and what is known of it beforehand."""

    pencil: NoisyPencil
    order: int
    degree: int  # the rank of M1
    poles: Array  # the finite eigenvalues of the leading block
    values: TransferMatrix  # its Schur complement, from data that no reduction has touched
    anchors: Sequence[float] = (0.0,)
    points: Sequence[complex] = ()  # where else the zeros must fit

    def normal_rank(self, entrywise: bool) -> int:
        points = probes(np.append(self.poles, [1, 10]), self.anchors)[::-1] + probes(np.array([1e-6, 1e-3, 1e3]))
        # Each pole at infinity takes up one rank.
        return max(self.values.normal_rank([*points, *self.points], entrywise=entrywise), self.degree - self.order)

    def mixed(self, rows: Array | None, columns: Array | None) -> NoisyPencil:
        """The pencil of rows @ R @ columns, where None keeps all."""

        def mix(M: Array) -> Array:
            n = self.order
            M = M if rows is None else np.vstack([M[:n], matmul(rows, M[n:])])
            return M if columns is None else np.hstack([M[:, :n], matmul(M[:, n:], columns)])

        return replace(self.pencil, M0=mix(self.pencil.M0), M1=mix(self.pencil.M1))

    def eigenvalues(self, rows: Array | None, columns: Array | None, entrywise: bool) -> Eigenvalues:
        """Those of a square mixture."""
        determinant = Determinant(self.values.mixed(rows, columns).log_determinant, self.poles, self.anchors)
        return Eigenvalues.of(self.mixed(rows, columns), self.degree, determinant, entrywise=entrywise)


@dataclass(frozen=True, eq=False)
class Zeros:
    """The Kronecker structure of a problem's pencil. `normal_rank` is that of the Schur complement."""

    normal_rank: int
    finite: Array
    square: Eigenvalues
    left: NullSpace
    right: NullSpace
    misfit: float  # above 1 if a determinant or another mixture contradicts the eigenvalues
    is_consistent: bool  # whether all counts agree


def zeros_of(problem: Problem, what: str, adds_up: Callable[[Zeros], bool] = lambda _: True) -> Zeros:
    """The first attempt that passes all checks; else the one that fits best, with a warning about `what`."""
    tried = []
    for options in ATTEMPTS:
        tried.append(found := _attempt(problem, options))
        if found.misfit <= 1 and found.is_consistent and adds_up(found):
            return found
    warn_unsettled(what)
    return min(tried, key=lambda found: (not adds_up(found), max(found.misfit, 1)))


def warn_unsettled(what: str) -> None:
    warn(
        f"the rank decisions behind {what} contradict each other or the model's response, so the result may be that "
        "of another system nearby; if the data are known to fewer digits, pass a tol"
    )


def _attempt(problem: Problem, options: Options) -> Zeros:
    (p, m), rank, seed = problem.values.pencil.shape, problem.normal_rank(options.entrywise), 10 * options.seed
    rows, other_rows = (generic(p, rank, seed + k).T if p > rank else None for k in (5, 6))
    columns, other_columns = (generic(m, rank, seed + k) if m > rank else None for k in (7, 8))
    square = problem.eigenvalues(rows, columns, options.entrywise)
    by_inputs = square if columns is None else problem.eigenvalues(rows, other_columns, options.entrywise)
    by_outputs = square if rows is None else problem.eigenvalues(other_rows, columns, options.entrywise)

    roots, drifts = square.finite, np.array([_drifts(square, by_inputs), _drifts(square, by_outputs)])
    if min(p, m) == 1 < max(p, m):
        # Where one channel of a row or column is tiny, every mixture has a root beside its pole.
        drifts[int(p > 1), [_is_only_a_pole(root, problem) for root in roots]] = np.inf
    on_right, on_left = np.isinf(drifts)
    is_consistent = by_inputs.widths == square.widths == by_outputs.widths and not (on_right & on_left).any()
    is_consistent &= all(
        keeps_multiple_roots(roots, other.finite, moved)
        for other, moved in ((by_inputs, on_right), (by_outputs, on_left))
    )
    on_left &= ~on_right
    wide, tall = problem.mixed(rows, None), problem.mixed(None, columns)
    right = NullSpace(wide, roots[~on_right], square.widths, int(on_right.sum()), seed)
    left = NullSpace(tall.transposed(), roots[~on_left], square.widths, int(on_left.sum()), seed)
    misfit = max(found.determinant.misfit(found.finite, problem.points) for found in {square, by_inputs, by_outputs})
    # The mixtures must agree on each zero to half the digits.
    misfit = max(misfit, drifts.max(where=np.isfinite(drifts), initial=0) / problem.pencil.tol**0.5)
    zeros = roots[~on_right & ~on_left]
    if reach := np.abs(roots if options.entrywise else zeros).max(initial=0):
        # A ring of zeros that stands for a chain at infinity fits the determinant too, but only where that is noise.
        error = square.determinant.gains(roots, [2 * reach * np.exp(1j)])[1][0]
        misfit = misfit if SIGNIFICANT * EPS * error <= problem.values.tol else np.inf
    is_consistent = is_consistent and left.is_settled and right.is_settled
    return Zeros(rank, zeros, square, left, right, misfit, is_consistent)


def _is_only_a_pole(root: complex, problem: Problem) -> bool:
    """Whether a channel has a pole there, and the channels do not all vanish at the root, seen from closer by."""
    if not (gap := np.abs(problem.poles - root).min(initial=np.inf)) < SAME_POINT * abs(root):
        return False
    around, inside = (problem.values.growth_towards(root, step) for step in (LARGEST_NOISE * abs(root), gap / 8))
    return around > 2**0.5 and not inside < 0.5**0.5


def _drifts(square: Eigenvalues, other: Eigenvalues) -> Array:
    """Each eigenvalue's relative distance to its copy in another mixture; inf if it has none there.

    Two that are close count as copies, unless both determinants tell them apart.
    """
    roots, others, tol = square.finite, other.finite, SIGNIFICANT * square.pencil.tol
    if other is square or not len(roots):
        return np.zeros(len(roots))
    drifts = np.full(len(roots), np.inf)
    size = np.maximum(np.abs(roots)[:, None], np.abs(others))
    # A root at zero has no size of its own to measure by.
    distances = np.abs(roots[:, None] - others) / np.where((roots == 0)[:, None] | (others == 0), 1, size)
    defect = square.determinant.ring_defect(roots)
    # The logarithm favours leaving exact partners together over shortening long distances.
    for i, j in zip(*linear_sum_assignment(np.log(distances + EPS)), strict=True):
        # An accidental root next to a multiple one can leave that scattered in one of the mixtures.
        copies = max(np.count_nonzero(roots == roots[i]), np.count_nonzero(others == others[j]), 2)
        if (distance := distances[i, j]) ** copies <= max(defect(abs(roots[i]) or 1.0), tol):
            is_copy = distance <= tol or not (_confirms(square, i, others[j]) and _confirms(other, j, roots[i]))
        else:
            may_be_ring = len(roots) <= CHEAP_SIZE and SIGNIFICANT * distance < 1
            is_copy = may_be_ring and _is_noise(square, others[j]) and _is_noise(other, roots[i])
        drifts[i] = distance if is_copy else np.inf
    return drifts


def keeps_multiple_roots(roots: Array, others: Array, moved: Array) -> bool:
    """Accidental roots are simple. A multiple one that seems to move was scattered, or joined by an accidental one."""
    staying = roots[~moved]
    for found in (roots, others) if moved.any() else ():
        values, counts = np.unique(found, return_counts=True)
        for value, count in zip(values[counts > 1], counts[counts > 1], strict=True):
            if np.count_nonzero(np.abs(staying - value) <= LARGEST_NOISE * abs(value)) < count:
                return False
    return True


def _is_noise(found: Eigenvalues, s: complex) -> bool:
    """Whether the determinant has no digit at s, as inside the wide ring of a root of high multiplicity."""
    return bool(found.determinant.gains(found.finite, [s])[1][0] > 1)


def _confirms(found: Eigenvalues, k: int, rival: complex) -> bool:
    """Whether the determinant has its k-th root where it was computed, rather than at the rival's place."""
    root, rivals = found.finite[k], found.finite.copy()
    rivals[k] = rival
    beside = root + abs(rival - root) * np.exp(-1.1j if root.imag < 0 else 1.1j)
    return found.determinant.prefers(found.finite, rivals, [beside])
