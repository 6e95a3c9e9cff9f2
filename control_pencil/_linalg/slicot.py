"""The one door to SLICOT. Its routines hang on NaN and crash on a tolerance above 1, so neither gets through."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy.linalg

from .dense import Array, norm


def _installed() -> Any:
    """The module slycot, or None."""
    try:
        import slycot
    except ImportError:
        return None
    return slycot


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
    if (slycot := _installed()) is None or A.dtype.kind == "c" or B.dtype.kind == "c" or not B.size:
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


def _required() -> Any:
    if (slycot := _installed()) is None:
        raise ImportError("norms, Hankel singular values, balanced truncation and the ν-gap need slycot; install it")
    return slycot


def _as_real(M: Array) -> Array:
    """The real matrix that acts on real and imaginary parts, one above the other."""
    return np.block([[M.real, -M.imag], [M.imag, M.real]])


def _narrowed(M: Array) -> Array:
    """A matrix with the same M M^H, and no more columns than rows."""
    return scipy.linalg.qr(M.T, mode="r")[0][: len(M)].T


def gramian_factor(T: Array, B: Array, discrete: bool) -> Array:
    """R, where R R^H is the controllability Gramian. T is stable and in Schur form. By Hammarling's method, SB03OD."""
    n, is_real = len(T), T.dtype.kind != "c"
    if not B.size:
        return np.zeros((n, n))
    if not is_real:
        T, B = _as_real(T), np.vstack([B.real, B.imag])
    # SB03OD takes very large or small rates for a singular equation.
    order, rate = len(T), 1.0 if discrete else norm(T)
    B = _narrowed(B)
    padded = np.pad(B, ((0, 0), (0, order - B.shape[1])))
    R, scale, _ = _required().sb03od(
        order, B.shape[1], T / rate, np.eye(order), padded, "D" if discrete else "C", fact="NF"[is_real], trans="T"
    )
    R = np.triu(R) / (scale * rate**0.5)
    return R if is_real else _narrowed(R[:n] + 1j * R[n:])


def peak_frequency(A: Array, B: Array, C: Array, D: Array, tol: float) -> float:
    """The size of the frequency at which AB13DD finds the peak gain of a continuous-time system."""
    if A.dtype.kind == "c":
        A, B, C, D = map(_as_real, (A, B, C, D))
    slycot, arguments = _required(), ("N", "D", *B.shape, len(C), A, np.eye(len(A)), B, C, D, tol)
    try:
        return slycot.ab13dd("C", "I", *arguments)[1]
    except ArithmeticError:
        # At a peak the Hamiltonian has a double eigenvalue, on which the structured QR can stall. QZ is far slower.
        return slycot.ab13dd("C", "G", *arguments)[1]
