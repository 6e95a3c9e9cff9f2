"""The constructors of polynomial and second-order models."""

from __future__ import annotations

from typing import Any, Literal, TypeVar

import control as ct
import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from .. import _minimal
from .._linalg.dense import Array
from .._linalg.thresholds import MAX_STATES
from .._models.adapters import fractions_of
from .._models.checks import Timebase, as_array, as_square, check_dt, check_size, fit
from .._models.polynomial import MatrixFraction, PolynomialMatrix, PolynomialModel, RosenbrockSystem, SecondOrderSystem
from .._models.signals import Names, common_dt, labels_of, overridden

_Kind = TypeVar("_Kind", bound=PolynomialModel)


def polymat(
    coeffs: Any,
    *,
    ascending: bool = False,
    dt: Timebase | Literal["auto"] = "auto",
    inputs: Names = None,
    outputs: Names = None,
    name: str | None = None,
    max_states: int = MAX_STATES,
) -> PolynomialMatrix:
    """Make a polynomial matrix.

    Parameters
    ----------
    coeffs : (k + 1, p, m) array_like, or TransferFunction
        The matrix coefficients, highest power first. A 1-D list is a scalar polynomial, and a 2-D array a constant
        matrix. A transfer function must have constant denominators.
    ascending : bool, optional
        If true, the lowest power comes first.
    dt : float, True or None, optional
        The timebase, as in python-control. By default that of `coeffs` if it has one, else 0: continuous time.
    inputs, outputs : str or list of str, optional
        Names of the columns and of the rows.
    name : str, optional
        The name of the model.
    max_states : int, optional
        A matrix whose linearization would have more states is refused.

    Returns
    -------
    PolynomialMatrix

    Examples
    --------
    >>> import control_pencil as cp
    >>> P = cp.polymat([[[1, 0]], [[0, 2]], [[3, 0]]])  # [s^2 + 3, 2 s]
    >>> P(2).real
    array([[7., 4.]])
    """
    is_model = isinstance(coeffs, PolynomialMatrix | ct.TransferFunction)
    descending = _coefficients(coeffs, "coeffs", max_states)
    labels = overridden(labels_of(coeffs) if is_model else {"dt": 0}, dt, inputs=inputs, outputs=outputs, name=name)
    model = PolynomialMatrix(descending[::-1] if ascending and not is_model else descending, **labels)
    check_size(model._order(), "coeffs", max_states)
    return model


def mfd(
    N: Any,
    D: Any,
    side: Literal["right", "left"] = "right",
    *,
    dt: Timebase | Literal["auto"] = "auto",
    inputs: Names = None,
    outputs: Names = None,
    name: str | None = None,
    max_states: int = MAX_STATES,
) -> MatrixFraction:
    """Make a matrix fraction description, N D^-1 or D^-1 N.

    The fraction need not be coprime, reduced or proper.

    Parameters
    ----------
    N, D : PolynomialMatrix, or what `polymat` takes
        The numerator, and the square denominator, whose determinant must not vanish for every s.
    side : {"right", "left"}, optional
        Where D^-1 stands.
    dt : float, True or None, optional
        The timebase; by default that of `N` and `D`.
    inputs, outputs, name, max_states : optional
        As in `polymat`.

    Returns
    -------
    MatrixFraction

    Raises
    ------
    SingularPencilError
        If D is singular for every s.

    Examples
    --------
    >>> import control_pencil as cp
    >>> G = cp.mfd([1, 0], [1, 3, 4])  # s / (s^2 + 3 s + 4)
    >>> print(G(1))
    (0.125+0j)
    """
    if side not in ("right", "left"):
        raise ValueError(f"side must be 'right' or 'left', not {side!r}")
    dt = _timebase(dt, N, D)
    numerator, denominator = _coefficients(N, "N", max_states), _coefficients(D, "D", max_states)
    r = numerator.shape[2 if side == "right" else 1]
    _require_shape(denominator, "D", r, r, f"a {side} fraction whose N is {numerator.shape[1:]}")
    parts = PolynomialMatrix(numerator, dt=dt), PolynomialMatrix(denominator, dt=dt)
    return _regular(MatrixFraction(*parts, side, dt=dt, inputs=inputs, outputs=outputs, name=name), "D", max_states)


def rosenbrock(
    T: Any,
    U: Any,
    V: Any,
    W: Any = 0,
    *,
    dt: Timebase | Literal["auto"] = "auto",
    inputs: Names = None,
    outputs: Names = None,
    name: str | None = None,
    max_states: int = MAX_STATES,
) -> RosenbrockSystem:
    """Make the polynomial system T(s) x = U(s) u, y = V(s) x + W(s) u, which realizes W + V T^-1 U.

    Parameters
    ----------
    T, U, V, W : PolynomialMatrix, or what `polymat` takes
        Of shapes (r, r), (r, m), (p, r) and (p, m). The determinant of T must not vanish for every s. `W` may be 0.
    dt : float, True or None, optional
        The timebase; by default that of the four matrices.
    inputs, outputs, name, max_states : optional
        As in `polymat`.

    Returns
    -------
    RosenbrockSystem

    Raises
    ------
    SingularPencilError
        If T is singular for every s.

    Examples
    --------
    >>> import control_pencil as cp
    >>> G = cp.rosenbrock([1, 0, 1], [1, 0], 4, [1, 0])  # s + 4 s / (s^2 + 1)
    >>> print(G(1))
    (3+0j)
    """
    dt = _timebase(dt, T, U, V, W)
    parts = {key: _coefficients(part, key, max_states) for key, part in zip("TUVW", (T, U, V, W), strict=True)}
    r, p, m = parts["T"].shape[1], parts["V"].shape[1], parts["U"].shape[2]
    if np.isscalar(W) and W == 0:
        parts["W"] = np.zeros((1, p, m))
    for key, shape in zip("TUVW", ((r, r), (r, m), (p, r), (p, m)), strict=True):
        _require_shape(parts[key], key, *shape, "the other matrices")
    matrices = (PolynomialMatrix(part, dt=dt) for part in parts.values())
    return _regular(RosenbrockSystem(*matrices, dt=dt, inputs=inputs, outputs=outputs, name=name), "T", max_states)


def second_order(
    M: ArrayLike,
    D: ArrayLike,
    K: ArrayLike,
    B: ArrayLike,
    Cp: ArrayLike | None = None,
    Cv: ArrayLike | None = None,
    *,
    dt: Timebase = 0,
    inputs: Names = None,
    outputs: Names = None,
    states: Names = None,
    name: str | None = None,
    max_states: int = MAX_STATES,
) -> SecondOrderSystem:
    """Make the mechanical model M q'' + D q' + K q = B u, y = Cp q + Cv q'.

    Parameters
    ----------
    M, D, K : (n, n) array_like
        Mass, damping and stiffness. M may be singular, and D or K may be 0.
    B : (n, m) array_like
        Where the forces act.
    Cp, Cv : (p, n) array_like, optional
        What is measured of positions and of velocities. If neither is given, the output is q.
    dt : float, True or None, optional
        The timebase, as in python-control; 0 is continuous time.
    states : list of str, optional
        The 2 n names of q and then q'.
    inputs, outputs, name, max_states : optional
        As in `polymat`.

    Returns
    -------
    SecondOrderSystem

    Raises
    ------
    SingularPencilError
        If M s^2 + D s + K is singular for every s.

    Examples
    --------
    >>> import control_pencil as cp
    >>> G = cp.second_order(M=1, D=0.5, K=4, B=1, Cp=1)
    >>> print(abs(G(2j)))
    1.0
    """
    if getattr(M, "ndim", 0) == 2:
        check_size(2 * np.shape(M)[0], "M", max_states)
    given = {"M": as_square(M, "M", max_states)}
    n = len(given["M"])
    check_size(2 * n, "M", max_states)
    for key, value, columns in (("D", D, n), ("K", K, n), ("B", B, None)):
        given[key] = fit(as_array(value, key, max_states), key, n, columns)
    if Cp is None and Cv is None:
        Cp = np.eye(n)
    measured = {key: as_array(0 if C is None else C, key, max_states) for key, C in (("Cp", Cp), ("Cv", Cv))}
    leading = "Cp" if Cv is None or measured["Cp"].ndim or measured["Cp"] else "Cv"
    p = len(fit(measured[leading], leading, None, n))
    given |= {key: fit(C, key, p, n) for key, C in measured.items()}
    model = SecondOrderSystem(given, dt=dt, inputs=inputs, outputs=outputs, states=states, name=name)
    _minimal.require_regular(model._pencil, "M s^2 + D s + K")
    return model


def _coefficients(value: Any, name: str, max_states: int) -> Array:
    """An array of shape (k + 1, p, m), highest power first."""
    if isinstance(value, PolynomialMatrix):
        return value.coeffs
    if isinstance(value, ct.TransferFunction):
        fractions = fractions_of(value, name)
        P = np.zeros((max(1, *(len(numerator) for row in fractions for numerator, _ in row)), *value.shape))
        for i, j in np.ndindex(value.shape):
            numerator, denominator = fractions[i][j]
            if len(denominator) > 1 and numerator.size:
                raise ValueError(f"{name} must be polynomial, but its entry [{i}, {j}] has a denominator")
            P[: len(numerator), i, j] = numerator
        return P[::-1]
    if isinstance(value, ct.InputOutputSystem):
        raise TypeError(f"{name} must be a polynomial matrix or its coefficients, not a {type(value).__name__}")
    if isinstance(value, list | tuple) and any(map(scipy.sparse.issparse, value)):
        for item in filter(scipy.sparse.issparse, value):
            check_size(min(item.shape) * (len(value) - 2), name, max_states)
        value = [as_array(item, name, max_states) for item in value]
    P = as_array(value, name, max_states)
    if P.ndim > 3 or (P.ndim % 2 and not len(P)):
        raise ValueError(f"{name} must have shape (degree + 1, rows, columns), but has shape {P.shape}")
    return P.reshape(-1, 1, 1) if P.ndim < 2 else P[None] if P.ndim == 2 else P


def _require_shape(P: Array, name: str, rows: int, columns: int, partner: str) -> None:
    if P.shape[1:] != (rows, columns):
        raise ValueError(f"{name} must have shape {(rows, columns)} to fit {partner}, but has shape {P.shape[1:]}")


def _timebase(dt: Any, *parts: Any) -> Timebase:
    timebases = [part.dt for part in parts if isinstance(part, ct.InputOutputSystem)]
    if isinstance(dt, str) and dt == "auto":
        common = common_dt(timebases)
        return 0 if common is None and len(timebases) < len(parts) else common
    # A part made without a timebase has dt = 0, which therefore gives way.
    return common_dt([check_dt(dt), *filter(None, timebases)])


def _regular(model: _Kind, name: str, max_states: int) -> _Kind:
    check_size(model._order(), name, max_states)
    _minimal.require_regular(model._pencil, name)
    return model
