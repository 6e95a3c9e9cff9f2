"""The constructors of polynomial and second-order models."""

from __future__ import annotations

from typing import Any, Literal, TypeVar

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from .. import _minimal
from .._linalg.dense import Array
from .._linalg.thresholds import MAX_STATES
from .._models.adapters import as_model, condensed, pencil_of
from .._models.checks import Timebase, as_array, as_square, check_size, check_tol, fit
from .._models.polynomial import MatrixFraction, PolynomialMatrix, PolynomialModel, RosenbrockSystem, SecondOrderSystem
from .._models.signals import Names, default_dt, labels_of, overridden
from .._polynomial.arithmetic import transposed
from .._polynomial.fraction import right_fraction
from .polynomial_input import Reader, is_left, matrices

_Kind = TypeVar("_Kind", bound=PolynomialModel)


def polymat(
    coeffs: Any = None,
    *,
    entries: Any = None,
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
    coeffs : (k + 1, p, m) array_like, or polynomials
        Numbers are the matrix coefficients, highest power first: a 1-D list is a scalar polynomial, and a 2-D array a
        constant matrix. Or else any model without finite poles, a ``numpy.polynomial.Polynomial``, a SymPy expression
        or matrix, or nested lists of those, in which numbers are constants and matrices are blocks.
    entries : nested lists, optional
        In place of `coeffs`: the coefficients of each entry, row by row, as ``control.tf`` takes its numerators.
    ascending : bool, optional
        If true, lists of numbers have the lowest power first.
    dt : float, True or None, optional
        The timebase, as in python-control. By default that of `coeffs` if it has one, and else continuous time; a
        constant has none. The SymPy symbol z means discrete time.
    inputs, outputs : str or list of str, optional
        Names of the columns and of the rows.
    name : str, optional
        The name of the model.
    max_states : int, optional
        A matrix whose linearization would have more states is refused.

    Returns
    -------
    PolynomialMatrix

    Raises
    ------
    ValueError
        If an entry has a pole, or holds a symbol other than the variable.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> s = ct.tf("s")
    >>> print(cp.polymat([[s**2 + 3, 2 * s]]))  # doctest: +ELLIPSIS
    <PolynomialMatrix>...
    [ s^2 + 3   2 s ]

    Nested lists of numbers go power by power, unlike those of ``control.tf``, unless they are given as `entries`:

    >>> numbers = [[[1, 2], [3, 4]]]
    >>> print(cp.polymat(numbers))  # doctest: +ELLIPSIS
    <PolynomialMatrix>...
    [ 1   2 ]
    [ 3   4 ]
    >>> print(cp.polymat(entries=numbers))  # doctest: +ELLIPSIS
    <PolynomialMatrix>...
    [ s + 2   3 s + 4 ]
    """
    if (coeffs is None) == (entries is None):
        raise TypeError("polymat takes either coeffs or entries")
    reader = Reader(max_states, ascending=ascending)
    P = reader.read_all(coeffs=coeffs)[0] if entries is None else reader.read_entries(entries, "entries")
    labels = labels_of(coeffs) if isinstance(coeffs, ct.InputOutputSystem) else {"dt": reader.timebase()}
    model = PolynomialMatrix(P[::-1], **overridden(labels, dt, inputs=inputs, outputs=outputs, name=name))
    check_size(model._order(), "coeffs", max_states)
    return model


def mfd(
    N: Any,
    D: Any = None,
    side: Literal["right", "left"] = "right",
    *,
    tol: float | None = None,
    dt: Timebase | Literal["auto"] = "auto",
    inputs: Names = None,
    outputs: Names = None,
    name: str | None = None,
    max_states: int = MAX_STATES,
) -> MatrixFraction:
    """Make a matrix fraction description, N D^-1 or D^-1 N, or find a coprime one for a model.

    ``mfd(N, D)`` keeps N and D, which need not be coprime, reduced or proper. ``mfd(model)`` gives a fraction of least
    degree: the columns of [N; D] are a minimal basis, whose degrees add up to the McMillan degree (the rows of [N D],
    for a left fraction). For a proper model D is column reduced, and its diagonal is monic.

    Parameters
    ----------
    N, D : PolynomialMatrix, or what `polymat` takes
        The numerator, and the square denominator, whose determinant must not vanish for every s. Without `D`, `N` is
        any model.
    side : {"right", "left"}, optional
        Where D^-1 stands.
    tol : float, optional
        For a model: as for `minreal`.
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

    Warns
    -----
    ToleranceWarning
        If the coefficients of the fraction cannot hold the response of the model, as happens at high degree.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> G = cp.mfd([1, 0], [1, 3, 4])  # s / (s^2 + 3 s + 4)
    >>> print(G(1))
    (0.125+0j)
    >>> print(cp.mfd(ct.tf([[[1], [1]]], [[[1, 1], [1, 2]]]), side="left"))  # doctest: +ELLIPSIS
    <MatrixFraction>...
    N = [ s + 2   s + 1 ]
    <BLANKLINE>
    D = s^2 + 3 s + 2
    """
    if isinstance(D, str) and D in ("right", "left"):
        raise TypeError(f"the second argument of mfd is the denominator D; for a model, write side={D!r}")
    left, given = is_left(side), {"inputs": inputs, "outputs": outputs, "name": name}
    if D is None:
        model = condensed(as_model(N, "the only argument of mfd"))
        pencil, labels = pencil_of(model, "model", max_states), overridden(labels_of(model), dt, **given)
        N, D = right_fraction(pencil.transposed() if left else pencil, check_tol(tol), model.isdtime(strict=True))
        N, D = (transposed(N), transposed(D)) if left else (N, D)
        return MatrixFraction(N, D, side, **labels)
    if tol is not None:
        raise TypeError("tol is for mfd(model); mfd(N, D) keeps N and D as they are")
    reader = Reader(max_states)
    numerator, denominator = reader.read_all(N=N, D=D)
    r, dt = numerator.shape[1 if left else 2], reader.timebase(dt)
    _require_shape(denominator, "D", r, r, f"a {side} fraction whose N is {numerator.shape[1:]}")
    return _regular(MatrixFraction(numerator, denominator, side, dt=dt, **given), "D", max_states)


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
    reader = Reader(max_states)
    parts = dict(zip("TUVW", reader.read_all(T=T, U=U, V=V, W=W), strict=True))
    dt = reader.timebase(dt)
    r, p, m = parts["T"].shape[1], parts["V"].shape[1], parts["U"].shape[2]
    if np.isscalar(W) and W == 0:
        parts["W"] = np.zeros((1, p, m))
    for key, shape in zip("TUVW", ((r, r), (r, m), (p, r), (p, m)), strict=True):
        _require_shape(parts[key], key, *shape, "the other matrices")
    model = RosenbrockSystem(*matrices(parts.values(), dt), dt=dt, inputs=inputs, outputs=outputs, name=name)
    return _regular(model, "T", max_states)


def second_order(
    M: ArrayLike,
    D: ArrayLike,
    K: ArrayLike,
    B: ArrayLike,
    Cp: ArrayLike | None = None,
    Cv: ArrayLike | None = None,
    *,
    dt: Timebase | Literal["auto"] = "auto",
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
        The timebase, as in python-control; continuous time by default.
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
    model = SecondOrderSystem(
        given, states, **overridden({"dt": default_dt()}, dt, inputs=inputs, outputs=outputs, name=name)
    )
    _minimal.require_regular(model._pencil, "M s^2 + D s + K")
    return model


def _require_shape(P: Array, name: str, rows: int, columns: int, partner: str) -> None:
    if P.shape[1:] != (rows, columns):
        raise ValueError(f"{name} must have shape {(rows, columns)} to fit {partner}, but has shape {P.shape[1:]}")


def _regular(model: _Kind, name: str, max_states: int) -> _Kind:
    check_size(model._order(), name, max_states)
    _minimal.require_regular(model._pencil, name)
    return model
