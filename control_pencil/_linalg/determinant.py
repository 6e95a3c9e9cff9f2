"""The logarithm of a determinant, and how far it can be trusted."""

from __future__ import annotations

import numpy as np

from .dense import Array, norm, routine


def log_determinant_and_inverse(M: Array) -> tuple[complex, Array | None]:
    """log det M, and the inverse unless M is singular or it overflows."""
    if not M.size:
        return 0j, M
    factors, pivots, info = routine("getrf", M)(M)
    if info:
        return 0j, None
    swaps = np.count_nonzero(pivots != np.arange(len(M)))
    value = complex(np.log(factors.diagonal().astype(complex)).sum() + 1j * np.pi * swaps)
    inverse, info = routine("getrs", M)(factors, pivots, np.eye(len(M), dtype=M.dtype))
    return value, inverse if not info and np.isfinite(inverse).all() else None


def log_determinant_error(M: Array, inverse: Array, errors: Array | float) -> float:
    """How far log det M typically moves with these `errors` of its entries, and with those of computing it."""
    # Elimination also fills zeros with rounding. That moves the trace of M^-1 M about as far as it does the value.
    return norm(inverse.T * errors) + abs((inverse.T * M).sum() - len(M))
