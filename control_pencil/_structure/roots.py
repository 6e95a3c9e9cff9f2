"""The finite eigenvalues of a regular pencil, each to its own precision."""

from __future__ import annotations

import numpy as np
import scipy.linalg as la

from .._linalg.dense import LU, Array
from .._linalg.thresholds import EPS, SIGNIFICANT
from .clusters import regrouped
from .determinant import Determinant, probes
from .noisy import NoisyPencil
from .thresholds import AFFORDABLE_LOSS, CHEAP_SIZE, LEAST_INVERSE, RING_DEFECT, SAME_POINT

# Each shift covers four decades.
_SHIFTS = 12


def roots_of(pencil: NoisyPencil, finite: NoisyPencil, unit: float, determinant: Determinant) -> Array:
    """The pencil's eigenvalues, sorted, from its `finite` part in s / unit. Copies of a multiple one are equal."""
    roots = unit * _eigenvalues(finite.M0, finite.M1)
    # If a reduction has taken the fastest modes, a shift near the unit would only blur those that are left.
    trusted = AFFORDABLE_LOSS * (unit if pencil.exact else min(unit, np.abs(roots).max(initial=0)))
    if (is_small := np.abs(roots) < trusted).any():
        # They are worth computing again only if they are not all zero, which shows well inside their errors.
        small = roots[is_small]
        inside = probes(np.append(small, RING_DEFECT * small))
        if 0 not in determinant.anchors or (small.any() and determinant.misfit(roots * ~is_small, inside) > 1):
            roots = _by_shifts(pencil, roots, trusted)
    roots = regrouped(_paired(pencil, roots, roots.imag), determinant, pencil.tol)
    if not len(roots) or len(pencil.M0) > CHEAP_SIZE:
        return _paired(pencil, roots, roots.imag)
    better = _polished(pencil, roots, determinant)
    return _paired(pencil, determinant.fitted(better) if len(np.unique(roots)) < len(roots) else better, roots.imag)


def _paired(pencil: NoisyPencil, roots: Array, sides: Array) -> Array:
    """Sorted, and for a real pencil exactly real or conjugate, as the signs of `sides` say."""
    if pencil.is_real and not np.sign(sides).sum():
        roots = np.concatenate([roots[sides == 0].real, roots[sides > 0], roots[sides > 0].conj()])
    return np.sort_complex(roots)


def _eigenvalues(M0: Array, M1: Array) -> Array:
    """Those of a square pencil; any at infinity come out huge."""
    if not M0.size:
        return np.zeros(0, complex)
    # Dividing is many times faster than QZ.
    if (leading := LU(M1)).rcond() > AFFORDABLE_LOSS / len(M0):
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
        shift = np.exp(-0.3) * trusted * np.sqrt(AFFORDABLE_LOSS)
        if not count or SIGNIFICANT * pencil.log_determinant(shift)[1] > 1:
            break
        inverses = la.eigvals(LU(-pencil(shift)).solve(pencil.M1), check_finite=False)
        inverses = inverses[np.argsort(-np.abs(inverses))[: len(roots)]]
        again = shift + 1 / inverses[np.abs(inverses) > LEAST_INVERSE]
        if len(again) < count:
            break
        roots[:count] = again[np.argsort(np.abs(again))[:count]]
        trusted *= AFFORDABLE_LOSS
    return roots


def _polished(pencil: NoisyPencil, roots: Array, determinant: Determinant) -> Array:
    """One Newton step on each isolated root, with the residual in extended precision where the machine has it."""
    gaps = np.abs(roots[:, None] - roots)
    np.fill_diagonal(gaps, np.inf)
    # A longer step would upset a cluster, whose errors must cancel.
    reach = SAME_POINT * np.minimum(gaps.min(axis=1), np.abs(roots)) * ~np.isin(roots, determinant.anchors)
    start = np.cos(np.arange(1.0, len(pencil.M0) + 1) ** 2)[:, None]
    M0, M1 = (M.astype(np.longdouble if pencil.is_real else np.clongdouble) for M in (pencil.M0, pencil.M1))
    result = roots.copy()
    for k in np.flatnonzero(reach):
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
