"""The finite eigenvalues of a regular pencil, each to its own precision."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import scipy.linalg as la

from .._linalg.dense import LU, Array
from .._linalg.thresholds import EPS, LEAST_INVERSE, NEWTON_STEP, SIGNIFICANT, SMALL_ROOT, STANDARD_FORM_RCOND
from .clusters import merged
from .noisy import NoisyPencil

# Polishing factors the pencil once for each root, which beyond this size costs more than all else.
_POLISHED_SIZE = 100
# Each shift covers four decades.
_SHIFTS = 12


def root_lists(pencil: NoisyPencil, finite: NoisyPencil) -> Iterator[Array]:
    """Versions of the eigenvalues of `finite`, the finite part of `pencil`, the most refined first."""
    plain = eigenvalues(finite.M0, finite.M1)
    together = merged(pencil, plain)
    versions = [together, plain]
    if ((together != 0) & (np.abs(together) < SMALL_ROOT)).any():
        shifted = _by_shifts(pencil, plain, SMALL_ROOT)
        versions = [merged(pencil, shifted), together, shifted, plain]
    yield _tidy(pencil, _polished(pencil, versions[0]))
    for roots in versions:
        yield _tidy(pencil, roots)
    if 0 < len(plain) < len(pencil.M0):
        # A long staircase drops much noise. QZ drops none, and blurs only the infinite eigenvalues, into a far ring.
        every = eigenvalues(pencil.M0, pencil.M1)
        yield _tidy(pencil, merged(pencil, every[np.argsort(np.abs(every))[: len(plain)]]))
    if plain.size and (largest := np.abs(plain).max()) > 1:
        yield _tidy(pencil, merged(pencil, _by_shifts(pencil, plain, SIGNIFICANT * largest)))


def eigenvalues(M0: Array, M1: Array) -> Array:
    """Those of a square pencil; any at infinity come out huge."""
    if not M0.size:
        return np.zeros(0, complex)
    leading = LU(M1)
    if leading.rcond() > STANDARD_FORM_RCOND / len(M0):
        return la.eigvals(leading.solve(M0), check_finite=False)
    alpha, beta = la.eigvals(M0, M1, homogeneous_eigvals=True, check_finite=False)
    finite = np.abs(beta) > LEAST_INVERSE * np.abs(alpha)
    return np.where(finite, alpha, 1) / np.where(finite, beta, EPS)


def _by_shifts(pencil: NoisyPencil, roots: Array, trusted: float) -> Array:
    """The roots below `trusted` again, from the large to the small, each by inverting at a shift of its own size."""
    roots = roots[np.argsort(np.abs(roots))]
    for _ in range(_SHIFTS):
        count = np.count_nonzero(np.abs(roots) < trusted)
        # An odd factor keeps the shift off round numbers, and its sign off stable roots.
        shift = np.exp(-0.3) * trusted * np.sqrt(SMALL_ROOT)
        if not count or SIGNIFICANT * pencil.log_determinant(shift)[1] > 1:
            break
        inverses = la.eigvals(LU(-pencil(shift)).solve(pencil.M1), check_finite=False)
        inverses = inverses[np.argsort(-np.abs(inverses))[: len(roots)]]
        again = shift + 1 / inverses[np.abs(inverses) > LEAST_INVERSE]
        if len(again) < count:
            break
        roots[:count] = again[np.argsort(np.abs(again))[:count]]
        trusted *= SMALL_ROOT
    return roots


def _polished(pencil: NoisyPencil, roots: Array) -> Array:
    """One Newton step on each isolated root, with the residual in extended precision where the machine has it."""
    if not roots.size or len(pencil.M0) > _POLISHED_SIZE:
        return roots
    gaps = np.abs(roots[:, None] - roots)
    np.fill_diagonal(gaps, np.inf)
    reach = NEWTON_STEP * np.minimum(gaps.min(axis=1), np.abs(roots))
    start = np.cos(np.arange(1.0, len(pencil.M0) + 1) ** 2)[:, None]
    M0, M1 = (M.astype(np.longdouble if pencil.is_real else np.clongdouble) for M in (pencil.M0, pencil.M1))
    result = roots.copy()
    for k in np.flatnonzero((reach > 0) & ((roots.imag >= 0) | (not pencil.is_real))):
        root = roots[k].real if pencil.is_real and not roots[k].imag else roots[k]
        at_root = LU(pencil(root))
        if at_root.singular:
            continue
        with np.errstate(all="ignore"):
            x, y = at_root.solve(start)[:, 0], at_root.solve(start, transposed=True)[:, 0]
            better = complex((y @ (M0 @ x)) / (y @ (M1 @ x)))
        if abs(better - root) < reach[k]:
            result[k] = better
    return result


def _tidy(pencil: NoisyPencil, roots: Array) -> Array:
    """Sorted, and for a real pencil in exactly conjugate pairs."""
    upper = roots[roots.imag > 0]
    if pencil.is_real and len(upper) == np.count_nonzero(roots.imag < 0):
        roots = np.concatenate([roots[roots.imag == 0].real, upper, upper.conj()])
    return np.sort_complex(roots)
