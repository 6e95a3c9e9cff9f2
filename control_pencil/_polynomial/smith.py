"""The Smith-McMillan form, put together from the structural indices at each pole and zero."""

from __future__ import annotations

import numpy as np
from numpy.polynomial.polynomial import polyval

from .._linalg.dense import Array
from .._linalg.errors import warn
from .._linalg.thresholds import ROUNDOFF
from .._pencil.compare import same_response
from .._pencil.pencil import SystemPencil
from .._structure import structure_of
from .._structure.coefficients import from_roots


def diagonal(pencil: SystemPencil, tol: float | None, discrete: bool) -> tuple[list[Array], list[Array]]:
    """The monic numerators and denominators of the entries that are not zero."""
    found = structure_of(pencil, tol, discrete)

    def polynomials(roots: Array, sign: int) -> list[Array]:
        distinct, multiplicities = np.unique(roots, return_counts=True)
        indices = np.array([found.indices_at(root) for root in distinct], int)
        counts = (sign * indices).clip(0).reshape(len(distinct), found.normal_rank)
        if (counts.sum(axis=1) != multiplicities).any():
            warn("a pole and a zero are too close to tell apart, so that the form lacks one of them; pass a tol")
        return [_polynomial(np.repeat(distinct, column), pencil.is_real, discrete) for column in counts.T]

    return polynomials(found.finite_zeros, 1), polynomials(found.finite_poles, -1)


def _polynomial(roots: Array, real: bool, discrete: bool) -> Array:
    roots = np.where(np.abs(roots.real) < ROUNDOFF * np.abs(roots), 1j * roots.imag, roots)
    with np.errstate(all="ignore"):
        coefficients = from_roots(roots, real)
    if not np.isfinite(coefficients).all() or not coefficients[np.count_nonzero(roots == 0)]:
        raise ValueError("the coefficients of the form are beyond the range of double precision; use structure")
    if (n := len(roots)) > 2:
        # A chain of lags is the inverse of the polynomial, and holds its roots exactly.
        A = np.diag(roots) + np.eye(n, k=-1)
        chain = SystemPencil.from_descriptor(A, np.eye(n, 1), np.eye(1, n, n - 1), np.zeros((1, 1)))
        if not same_response(chain, lambda s: 1 / polyval(s, coefficients)[:, None, None], roots, discrete=discrete):
            warn(f"the coefficients of a polynomial of degree {n} cannot hold its roots; structure gives the roots")
    return coefficients
