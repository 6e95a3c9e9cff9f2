"""Determinants, the Smith-McMillan form, common divisors, the Diophantine equation, and the way to SymPy."""

from __future__ import annotations

import math
from typing import Any, Literal

import numpy as np

from .._linalg.dense import Array
from .._linalg.errors import warn
from .._linalg.thresholds import ROUNDOFF
from .._models.adapters import pencil_of
from .._models.checks import check_tol, read_only
from .._models.descriptor import DescriptorSystem
from .._models.fractions import to_transfer_function
from .._models.polynomial import MatrixFraction, PolynomialMatrix, PolynomialSystem, coefficients_on_face
from .._models.symbolic import sympy_matrix
from .._pencil.linearize import by_columns
from .._polynomial.arithmetic import block, row_degrees, transposed, trimmed
from .._polynomial.cascade import sections
from .._polynomial.determinant import determinant
from .._polynomial.diophantine import least_solution
from .._polynomial.divisor import right_divisor
from .._polynomial.smith import diagonal
from .._polynomial.thresholds import LARGEST_SYLVESTER_MATRIX
from .._structure import structure_of
from .._structure.fractions import leading_coefficient
from .conversions import dss
from .minimal import minreal
from .polynomial import mfd
from .polynomial_input import Reader, as_model_or_polynomial, is_left, matrices
from .polynomial_results import CommonDivisor, SmithMcMillan
from .tables import listed

Side = Literal["right", "left"]


def det(model: Any) -> DescriptorSystem:
    """The determinant of a square model, as a scalar model.

    Parameters
    ----------
    model : model, or what `polymat` takes

    Returns
    -------
    DescriptorSystem
        Minimal. For a polynomial matrix it is a `PolynomialMatrix` too, of the true degree: a coefficient that the
        rounding of the data could explain is zero. Whole coefficients give the exact result, up to 16 rows.

    Examples
    --------
    >>> import control_pencil as cp
    >>> s = cp.polymat([1, 0])
    >>> cp.det([[s + 1, s**2], [1, s + 2]]).coeffs.ravel()
    array([3., 2.])
    """
    model = as_model_or_polynomial(model, "model")
    if model.ninputs != model.noutputs:
        raise ValueError(f"only a square model has a determinant, and this one is {model.noutputs} by {model.ninputs}")
    if (P := coefficients_on_face(model, "model")) is not None:
        return PolynomialSystem(determinant(P)[::-1], dt=model.dt)
    pencil = pencil_of(model, "model")
    found = structure_of(pencil, None, model.isdtime(strict=True))
    if found.normal_rank < model.ninputs:
        return dss([], [], [], 0, dt=model.dt)
    zeros, poles, dt = found.finite_zeros, found.finite_poles, model.dt
    gain = leading_coefficient(pencil, zeros, poles)
    factors = (MatrixFraction(N, D, "right", dt=dt) for N, D in sections(zeros, poles, pencil.is_real))
    return minreal(math.prod(factors, start=dss([], [], [], gain.real if pencil.is_real else gain, dt=dt)))


def smith_mcmillan(sys: Any, tol: float | None = None) -> SmithMcMillan:
    """The Smith-McMillan form of a transfer function, which for a polynomial matrix is its Smith form.

    Parameters
    ----------
    sys : model, or what `polymat` takes
        Of any shape and rank.
    tol : float, optional
        As for `structure`.

    Returns
    -------
    SmithMcMillan
        Its `numerators` and `denominators` are those of the diagonal. The unimodular matrices are not computed.

    Warns
    -----
    ToleranceWarning
        If the rank decisions are in doubt, or if coefficients cannot hold the roots; `structure` gives the roots.

    Notes
    -----
    Nothing is eliminated. The poles and zeros are those of `structure`, which checks them against the determinant of
    the response, and a staircase at each multiple root shares it out among the entries.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> s = ct.tf("s")
    >>> cp.smith_mcmillan(ct.combine_tf([[1 / (s + 1), 1 / (s + 2)], [0, 1 / (s + 1)]]))
    [ 1 / (s^2 + 3 s + 2)   0                 ]
    [ 0                     (s + 2) / (s + 1) ]
    """
    sys = as_model_or_polynomial(sys, "sys")
    discrete = sys.isdtime(strict=True)
    parts = diagonal(pencil_of(sys), check_tol(tol), discrete)
    numerators, denominators = ([read_only(entry[::-1]) for entry in part] for part in parts)
    return SmithMcMillan(numerators, denominators, sys.shape, discrete)


def gcd(P: Any, Q: Any, side: Side = "right", tol: float | None = None) -> CommonDivisor:
    """A greatest common divisor of two polynomials or polynomial matrices.

    Parameters
    ----------
    P, Q : PolynomialMatrix, or what `polymat` takes
        With the same number of columns; of rows, for a left divisor.
    side : {"right", "left"}, optional
        "right" gives P = P1 G and Q = Q1 G, and "left" gives P = G P1 and Q = G Q1.
    tol : float, optional
        The relative error of the coefficients, such as 1e-4 if they are known to four digits. The result is then the
        divisor of a pair that near. By default, only rounding.

    Returns
    -------
    divisor : PolynomialMatrix
        G, which is monic if it is a scalar, and the identity if P and Q are coprime. It is row reduced, with as many
        rows as the rank of [P; Q], and at least one. For a left divisor, read columns.
    cofactors : tuple of PolynomialMatrix
        P1 and Q1, which are coprime.

    Warns
    -----
    ToleranceWarning
        If the coefficients are too ill-conditioned to tell, or the factors do not give them back.

    Notes
    -----
    [P1; Q1] spans the range of [P; Q], and is found as the null space of its left null space, by singular values of
    Sylvester matrices. Gauss-Newton steps then fit the product to the data, and the greatest divisor that fits within
    `tol` is returned. No roots are computed, so multiple ones do no harm.

    Examples
    --------
    >>> import control_pencil as cp
    >>> cp.gcd([1, 3, 2], [1, 4, 3]).divisor.coeffs.ravel().round(9)
    array([1., 1.])
    >>> cp.gcd([1, 3.333, 1], [1, 1.333, 0.3333], tol=1e-3).divisor.coeffs.ravel().round(3)
    array([1.   , 0.333])
    """
    (P, Q), dt = _oriented(side, P=P, Q=Q)
    M = block([[P], [Q]])
    if (found := right_divisor(M, check_tol(tol))) is None:
        warn(
            "P and Q are too ill-conditioned to tell whether they have a common divisor, and none was found; if their "
            "coefficients are known to fewer digits, pass a tol"
        )
    U, G = found or (M, np.eye(M.shape[2])[None])
    divisor, first, second = matrices(
        map(trimmed, (G, *np.split(U, [P.shape[1]], axis=1))), dt, transpose=side == "left"
    )
    return CommonDivisor(divisor, (first, second))


def diophantine(A: Any, B: Any, C: Any, side: Side = "right") -> tuple[PolynomialMatrix, PolynomialMatrix]:
    """Solve X A + Y B = C, or A X + B Y = C, for polynomial X and Y.

    For the plant B A^-1, the controller X^-1 Y in negative feedback puts the poles of the loop at the roots of det C.

    Parameters
    ----------
    A, B, C : PolynomialMatrix, or what `polymat` takes
        With the same number of columns; of rows, for "left". A and B need not be coprime, square or of full rank.
    side : {"right", "left"}, optional
        Where A and B stand: "right" solves X A + Y B = C, and "left" solves A X + B Y = C.

    Returns
    -------
    X, Y : PolynomialMatrix
        Each row of Y (each column, for "left") has the least degree that it can have.

    Raises
    ------
    ValueError
        If there is no solution. The message names the roots that A and B share and C lacks.

    Warns
    -----
    ToleranceWarning
        If the products are so large that their sum has lost the digits of C, as when A and B nearly share a root.

    Examples
    --------
    >>> import control_pencil as cp
    >>> X, Y = cp.diophantine([1, 0, 0], 1, [1, 3, 3, 1])  # three poles at -1 for a double integrator
    >>> X.coeffs.ravel().round(9), Y.coeffs.ravel().round(9)
    (array([1., 3.]), array([3., 1.]))
    """
    (A, B, C), dt = _oriented(side, A=A, B=B, C=C)
    _require_solvable(block([[A], [B]]), C)
    if (solution := least_solution(A, B, C)) is None:
        raise ValueError("the equation has no solution that double precision can find: A and B all but share a root")
    X, Y = matrices(solution, dt, transpose=side == "left")
    return X, Y


def _oriented(side: Side, **arguments: Any) -> tuple[list[Array], Any]:
    """The coefficients, transposed for the left side, and their timebase."""
    reader, left, lines = Reader(), is_left(side), ("columns", "rows")
    parts = reader.read_all(**arguments)
    if len({P.shape[1 if left else 2] for P in parts}) > 1:
        shapes = ", ".join(f"{name} is {P.shape[1]} by {P.shape[2]}" for name, P in zip(arguments, parts, strict=True))
        raise ValueError(f"for side={side!r} the matrices must have the same number of {lines[left]}, but {shapes}")
    parts = [trimmed(transposed(P) if left else P) for P in parts]
    if (size := max(map(len, parts)) * sum(P.shape[1] for P in parts)) > LARGEST_SYLVESTER_MATRIX:
        raise ValueError(
            f"the polynomials are too large: their degree times their number of {lines[not left]} is about {size}, "
            f"and the limit is {LARGEST_SYLVESTER_MATRIX}"
        )
    return parts, reader.timebase()


def _require_solvable(M: Array, C: Array) -> None:
    """There is a solution if stacking C under M leaves the common divisor as it is. In doubt, it is looked for."""
    without = right_divisor(M, None)
    if not without or np.array_equal(without[1], [np.eye(M.shape[2])]):
        return
    if not (with_C := right_divisor(block([[M], [C]]), None)):
        return
    G, H = without[1], with_C[1]
    ranks = [np.count_nonzero(row_degrees(divisor) >= 0) for divisor in (G, H)]
    if ranks[1] > ranks[0]:
        raise ValueError(f"the equation has no solution: A and B together have rank {ranks[0]}, and with C {ranks[1]}")
    if row_degrees(H).sum() < row_degrees(G).sum():
        shared, kept = (structure_of(by_columns(divisor, 0)).finite_zeros for divisor in (G, H))
        for root in kept[: len(shared) - 1]:
            shared = np.delete(shared, np.abs(shared - root).argmin())
        raise ValueError(f"the equation has no solution: A and B have the common root {listed(shared)}, which C lacks")


def to_sympy(sys: Any) -> Any:
    """The transfer function as a SymPy matrix, in the symbol s, or z in discrete time.

    Parameters
    ----------
    sys : model, or what `polymat` takes

    Returns
    -------
    sympy.Matrix
        Each entry in lowest terms, over a monic denominator. Whole coefficients are integers, and the others floats.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> cp.to_sympy(ct.tf([1, 0.5], [1, 0, 4]))
    Matrix([[(s + 0.5)/(s**2 + 4)]])
    """
    sys = as_model_or_polynomial(sys, "sys")
    if isinstance(sys, PolynomialMatrix) or not all(sys.shape):
        fractions = [(sys.coeffs[:, i, j], np.ones(1)) for i, j in np.ndindex(sys.shape)]
    elif pencil_of(sys).is_real:
        G = to_transfer_function(sys)
        fractions = list(zip(map(_tidied, G.num_array.flat), map(_tidied, G.den_array.flat), strict=True))
    else:
        entries = (mfd(sys[i, j]) for i, j in np.ndindex(sys.shape))
        fractions = [(_tidied(entry.N.coeffs.ravel()), _tidied(entry.D.coeffs.ravel())) for entry in entries]
    return sympy_matrix(sys.shape, fractions, sys.isdtime(strict=True))


def _tidied(computed: Array) -> Array:
    """With whole numbers for the coefficients that miss them only by rounding."""
    return np.where(np.isclose(computed, np.round(computed), rtol=ROUNDOFF, atol=0), np.round(computed), computed)
