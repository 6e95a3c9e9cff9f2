"""Dense linear algebra, with every large operation in SciPy's BLAS.

NumPy and SciPy bundle a thread pool each. Alternating between them leaves one spinning while the other works, so large
products and norms go through this module, not through `@` and `numpy.linalg`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.linalg as la
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

Array = NDArray[Any]

# Below this many entries in both operands OpenBLAS starts no thread, and NumPy has the cheaper call.
_UNTHREADED = 2048
# From this many entries on, a QR factorization that is made of matrix products is the faster one.
_RECURSIVE = 16384
# Columns of workspace for LAPACK's blocked routines, and the fixed part that `ormqr` asks for.
_BLOCK, _BLOCK_FACTOR = 64, 65 * 64


def routine(name: str, *arrays: Array) -> Any:
    """The real or complex LAPACK routine for these arrays, by its real name without the leading letter."""
    for array in arrays:
        if array.dtype.kind == "c":
            return getattr(lapack, "z" + ("un" + name[2:] if name.startswith("or") else name))
    return getattr(lapack, "d" + name)


def succeeded(info: int, name: str) -> None:
    """Raise if LAPACK reported a failure."""
    if info:
        raise np.linalg.LinAlgError(f"LAPACK's {name} failed (info = {info})")


def adjoint(M: Array) -> Array:
    """The conjugate transpose; a view of a real M."""
    return M.conj().T if M.dtype.kind == "c" else M.T


def neighbours(size: Array) -> Array:
    """For each of these magnitudes, the largest of its row or of its column, whichever is less. They may be stacked."""
    return np.minimum(size.max(axis=-1, keepdims=True, initial=0), size.max(axis=-2, keepdims=True, initial=0))


def squares(M: Array) -> Array:
    """The squared magnitudes of the entries."""
    return M.real**2 + M.imag**2 if M.dtype.kind == "c" else M * M


def norm(M: Array) -> float:
    """The Frobenius norm, without overflow."""
    if not M.size:
        return 0.0
    return float((blas.dznrm2 if M.dtype.kind == "c" else blas.dnrm2)(M.ravel(order="K")))


def matmul(A: Array, B: Array) -> Array:
    """The product of two matrices; a large real one times a complex64 one is done in single precision."""
    if (A.size < _UNTHREADED and B.size < _UNTHREADED) or not (A.size and B.size):
        return A @ B
    if A.dtype.kind == "c" and B.dtype.kind != "c":
        return matmul(B.T, A.T).T
    if B.dtype.kind == "c" and A.dtype.kind != "c":
        if B.dtype == np.complex64:
            return matmul(A.astype(np.float32), np.ascontiguousarray(B).view(np.float32)).view(B.dtype)
        return matmul(A, np.ascontiguousarray(B).view(float)).view(complex)
    gemm = blas.zgemm if A.dtype.kind == "c" else blas.sgemm if A.dtype == B.dtype == np.float32 else blas.dgemm
    # BLAS computes the transposed product, so that the result is in NumPy's order and no operand is copied.
    (Bt, flip_b), (At, flip_a) = ((M, 1) if M.strides[0] < M.strides[1] else (M.T, 0) for M in (B, A))
    return gemm(1.0, Bt, At, trans_a=flip_b, trans_b=flip_a).T


def triangular_product(T: Array, B: Array, *, lower: bool) -> Array:
    """T B for a complex triangular T, at half the cost."""
    if T.size < _UNTHREADED or not B.size:
        return matmul(T, B)
    trmm = blas.ctrmm if T.dtype == np.complex64 else blas.ztrmm
    if T.flags.f_contiguous:
        return trmm(1, T, B.T, side=1, lower=lower, trans_a=1).T
    return trmm(1, T.T, B.T, side=1, lower=not lower).T


def svd(M: Array, *, full: bool = False) -> tuple[Array, Array, Array]:
    """U, sigma and V^H, of an empty M too; by QR iteration if divide and conquer does not converge."""
    if not M.size:
        p, m = M.shape
        return np.eye(p, p * full, dtype=M.dtype), np.zeros(0), np.eye(m * full, m, dtype=M.dtype)
    if not full and M.size >= _RECURSIVE and len(M) >= 2 * M.shape[1]:
        times_Q, R = _recursive_qr(M)
        U, sigma, Vh = svd(R)
        return times_Q(U), sigma, Vh
    if M.size < _UNTHREADED:
        # On a small matrix, the checks of SciPy's function cost more than the work.
        U, sigma, Vh, info = routine("gesvd", M)(M, full_matrices=full)
        succeeded(info, "gesvd")
        return U, sigma, Vh
    try:
        return la.svd(M, full_matrices=full, check_finite=False)
    except np.linalg.LinAlgError:
        return la.svd(M, full_matrices=full, check_finite=False, lapack_driver="gesvd")


def singular_values(M: Array) -> Array:
    """Largest first."""
    if not M.size:
        return np.zeros(0)
    _, sigma, _, info = routine("gesvd", M)(M, compute_uv=0)
    succeeded(info, "gesvd")
    return sigma


def eigenvalues_of(M: Array) -> Array:
    """Those of a square matrix, as complex numbers."""
    if not 0 < M.size < _UNTHREADED:
        return la.eigvals(M, check_finite=False) if M.size else np.zeros(0, complex)
    *parts, _, _, info = routine("geev", M)(M, compute_vl=0, compute_vr=0)
    succeeded(info, "geev")
    return parts[0] + 1j * parts[1] if len(parts) == 2 else parts[0]


def workspace(n: int) -> int:
    """Enough room for the blocked QR routines on n rows or columns."""
    return (n + 1) * _BLOCK + _BLOCK_FACTOR if n > _BLOCK else 3 * n + 3


def orthonormal(M: Array) -> Array:
    """Orthonormal columns with the same span as M's, which must be independent."""
    if not M.size:
        return M
    if M.shape[1] == 1 and (length := norm(M)):
        return M / length
    if M.size >= _RECURSIVE:
        return _recursive_qr(M)[0](np.eye(M.shape[1]))
    packed, tau, _, info = routine("geqrf", M)(M, workspace(M.shape[1]))
    succeeded(info, "geqrf")
    Q, _, info = routine("orgqr", M)(packed, tau, workspace(M.shape[1]), overwrite_a=True)
    succeeded(info, "orgqr")
    return Q


def _recursive_qr(M: Array) -> tuple[Callable[[Array], Array], Array]:
    """The product with Q, and R, of a tall M. `geqrf` works column by column, which two threads can make far slower."""
    (p, m), gemqrt = M.shape, routine("gemqrt", M)
    packed, factors, info = routine("geqrt", M)(min(m, _BLOCK), M)
    succeeded(info, "geqrt")

    def times_Q(X: Array) -> Array:
        padded = np.zeros((p, X.shape[1]), packed.dtype, order="F")
        padded[:m] = X
        product, info = gemqrt(packed, factors, padded, "L", "N", True)
        succeeded(info, "gemqrt")
        return product

    return times_Q, np.triu(packed[:m])


def outside(basis: Array, M: Array, times: int = 2) -> Array:
    """The part of M's columns orthogonal to an orthonormal basis. Projecting only once loses orthogonality."""
    for _ in range(times if basis.size else 0):
        M = M - matmul(basis, adjoint(matmul(adjoint(M), basis)))
    return M


class LU:
    """A square matrix, factored once. `singular` says that a pivot is exactly zero."""

    def __init__(self, M: Array) -> None:
        self._matrix = M
        self.singular = False
        if M.size:
            self._factors, self._pivots, info = routine("getrf", M)(M)
            self.singular = info != 0

    def solve(self, B: Array, *, transposed: bool = False) -> Array:
        """M^-1 B, or M^-T B."""
        if not B.size:
            return np.zeros(B.shape, np.result_type(B, self._matrix))
        if self.singular:
            raise np.linalg.LinAlgError("singular matrix")
        X, info = routine("getrs", self._factors, B)(self._factors, self._pivots, B, int(transposed))
        succeeded(info, "getrs")
        return X

    def divide(self, C: Array) -> Array:
        """C M^-1."""
        return self.solve(C.T, transposed=True).T

    def rcond(self) -> float:
        """An estimate of the reciprocal condition number."""
        if self.singular or not self._matrix.size:
            return float(not self.singular)
        estimate, info = routine("gecon", self._factors)(self._factors, np.abs(self._matrix).sum(axis=0).max())
        return 0.0 if info else float(estimate)
