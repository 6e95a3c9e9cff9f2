"""The checks of user input. Each names the argument and the cause, and returns data of our own."""

from __future__ import annotations

import numbers
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse

from .._linalg.dense import Array
from .._linalg.thresholds import MAX_STATES
from .blocks import DescriptorData

Timebase = float | bool | None


def check_tol(tol: Any) -> float | None:
    """A relative tolerance, or None for the default."""
    if tol is None:
        return None
    if isinstance(tol, bool) or not isinstance(tol, numbers.Real):
        raise TypeError(f"tol must be a real number or None, not {tol!r}")
    if not 0 <= float(tol) < 1:
        raise ValueError(f"tol is a relative size and must satisfy 0 <= tol < 1, but is {tol}")
    return float(tol) or None


def check_dt(dt: Any) -> Timebase:
    """A timebase in the plain Python types that python-control accepts."""
    if dt is None:
        return None
    if isinstance(dt, bool | np.bool_):
        return True if dt else 0
    if not isinstance(dt, numbers.Real):
        raise TypeError(f"dt must be 0, a sample time, True or None, not {dt!r}")
    if not 0 <= float(dt) < np.inf:
        raise ValueError(f"dt must be finite and not negative, but is {dt}")
    return int(dt) if isinstance(dt, numbers.Integral) else float(dt)


def check_size(states: int, name: str, max_states: int = MAX_STATES) -> None:
    """Refuse a model too large for dense methods."""
    if isinstance(max_states, bool) or not isinstance(max_states, numbers.Real):
        raise TypeError(f"max_states must be a number, not {max_states!r}")
    if not states <= max_states:
        raise ValueError(
            f"{name} needs {states} states, more than max_states = {max_states}. The methods here are dense: reduce a "
            "large sparse model first with pyMOR, which takes to_pymor(sys), or build it with a larger max_states"
        )


def entries_of(M: Any) -> Array:
    """Those that a dense or sparse matrix stores."""
    return M.data if scipy.sparse.issparse(M) else M


def check_finite(M: Array, name: str) -> None:
    if not np.isfinite(M).all():
        raise ValueError(f"{name} contains NaN or Inf")


def as_array(value: Any, name: str, max_states: int = MAX_STATES) -> Array:
    """A new, finite array of float64 or complex128."""
    if scipy.sparse.issparse(value):
        check_size(max(value.shape), name, max_states)
        value = value.toarray()
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries")
    try:
        given = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} is ragged: its rows or coefficients differ in size") from None
    kind = given.dtype.kind
    if kind == "O" and all(isinstance(entry, numbers.Number) for entry in given.flat):
        kind = "c" if any(isinstance(entry, complex) for entry in given.flat) else "f"
    if kind not in "biufc":
        raise TypeError(f"{name} must be an array of numbers, but is a {type(value).__name__} of other things")
    try:
        with np.errstate(over="ignore"):
            M = np.array(given, dtype=complex if kind == "c" else float, order="C")
    except OverflowError:
        raise ValueError(f"{name} has an entry too large for double precision") from None
    check_finite(M, name)
    return M


def as_square(value: Any, name: str, max_states: int = MAX_STATES) -> Array:
    """The matrix that sets the number of states."""
    if getattr(value, "ndim", 0) == 2:
        check_size(value.shape[0], name, max_states)
    M = as_array(value, name, max_states)
    if M.ndim < 2 and M.size < 2:
        return M.reshape(M.size, M.size)
    if M.shape == (1, 0):
        return M.reshape(0, 0)
    if M.ndim != 2 or M.shape[0] != M.shape[1]:
        raise ValueError(f"{name} must be a square matrix, but has shape {M.shape}")
    check_size(len(M), name, max_states)
    return M


def fit(M: Array, name: str, rows: int | None, columns: int | None) -> Array:
    """M as a matrix with these dimensions, None being any. A vector is turned to fit; a scalar 0 fits all."""
    if rows is not None and columns is not None:
        vacant = (M.ndim == 0 and M == 0) or (0 in M.shape and not rows * columns)
        if vacant and M.shape != (rows, columns):
            return np.zeros((rows, columns))
    if M.ndim < 2:
        as_column = M.size == rows if rows is not None else M.size != columns
        M = M.reshape(M.size, 1) if as_column else M.reshape(1, M.size)
    if M.ndim != 2 or rows not in (None, M.shape[0]) or columns not in (None, M.shape[1]):
        wanted = ", ".join("any" if size is None else str(size) for size in (rows, columns))
        raise ValueError(f"{name} must have shape ({wanted}) to fit the other matrices, but has shape {M.shape}")
    return M


def fit_signals(order: int, B: Array, C: Array, D: Array, names: tuple[str, str, str]) -> tuple[Array, Array, Array]:
    """The input, output and feedthrough matrices of a system with `order` states."""
    if order == 0:
        p, m = np.atleast_2d(D).shape[-2:]
        if D.ndim == 0 and B.ndim == C.ndim == 2 and len(C) and B.shape[1]:
            p, m = len(C), B.shape[1]
        return fit(B, names[0], 0, m), fit(C, names[1], p, 0), fit(D, names[2], p, m)
    B, C = fit(B, names[0], order, None), fit(C, names[1], None, order)
    return B, C, fit(D, names[2], C.shape[0], B.shape[1])


def _as_sparse(value: Any, name: str) -> Any:
    """As `as_array`, but a sparse matrix stays one."""
    if not scipy.sparse.issparse(value):
        return as_array(value, name)
    if value.ndim == 1:
        return as_array(value.toarray(), name)
    M = scipy.sparse.csr_array(value.astype(np.result_type(value.dtype, float)), copy=True)
    M.sum_duplicates()
    M.data = as_array(M.data, name)
    return M


def as_descriptor_data(A: Any, B: Any, C: Any, D: Any, E: Any, max_states: int) -> DescriptorData:
    """The five matrices, of which D and E may be None. They are kept sparse if A is."""
    sparse = scipy.sparse.issparse(A) and A.ndim == 2 and A.shape[0] == A.shape[1] > 0
    read = _as_sparse if sparse else partial(as_array, max_states=max_states)
    A = _as_sparse(A, "A") if sparse else as_square(A, "A", max_states)
    n, B, C, D = A.shape[0], read(B, "B"), read(C, "C"), as_array(0 if D is None else D, "D", max_states)
    if isinstance(E, bool) or (np.isscalar(E) and n != 1):
        raise TypeError(f"the fifth argument of dss is the matrix E, but is {E!r}; for a timebase, write dt={E!r}")
    identity = scipy.sparse.identity if sparse else np.eye
    E = identity(n) if E is None else fit(read(E, "E"), "E", n, n)
    if sparse:
        p, m = fit(C, "C", None, n).shape[0], fit(B, "B", n, None).shape[1]
        if p * m > max(max_states, MAX_STATES) ** 2:
            raise ValueError(f"D is dense, and its shape ({p}, {m}) is too large for max_states = {max_states}")
    data = DescriptorData(A, *fit_signals(n, B, C, D, ("B", "C", "D")), E)
    return data.sparse() if sparse else data


def read_only(M: Array) -> Array:
    """A view that cannot be written to."""
    view = M.view()
    view.flags.writeable = False
    return view
