"""From SymPy and back. A caller who holds one of its objects has imported it, so only `to_sympy` ever loads it."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import Any

import control as ct
import numpy as np

from .._linalg.dense import Array
from .._polynomial.arithmetic import block, is_whole
from .checks import as_array, check_size


def is_symbolic(value: Any) -> bool:
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Expr | sympy.MatrixBase | sympy.Poly)


def symbols_in(value: Any) -> set[str]:
    """The names of the symbols in an expression, or anywhere in nested lists."""
    if isinstance(value, list | tuple):
        return set().union(*map(symbols_in, value))
    return set(map(str, value.free_symbols)) if is_symbolic(value) else set()


def require_one_symbol(values: Iterable[Any], name: str) -> None:
    if len(symbols := sorted(symbols_in(list(values)))) > 1:
        raise ValueError(
            f"{name} may hold one symbol, the variable, but there are {len(symbols)}: {', '.join(symbols)}; "
            "give the others values first, with subs"
        )


def from_sympy(value: Any, name: str) -> Any:
    """The model of an expression or matrix that is rational in one symbol: discrete if that is z.

    It is a PolynomialMatrix if it has no denominator, and else a TransferFunction or, if complex, a right fraction.
    """
    import sympy

    # Those classes import `as_model`, which imports this module.
    from .polynomial import MatrixFraction, PolynomialMatrix

    require_one_symbol([value], name)
    M = sympy.Matrix([[value.as_expr()]]) if isinstance(value, sympy.Poly) or not value.is_Matrix else value
    x = next(iter(M.free_symbols), sympy.Dummy())
    dt = None if not M.free_symbols else True if str(x) == "z" else 0
    if not all(M.shape):
        return PolynomialMatrix(np.zeros((1, *M.shape)), dt=dt)
    fractions = [[_fraction(entry, x, name) for entry in row] for row in sympy.Matrix(M).tolist()]
    N, D = ([[_coefficients(pair[k], name) for pair in row] for row in fractions] for k in (0, 1))
    if block(D).shape[0] == 1:
        return PolynomialMatrix(block(N)[::-1], dt=dt)
    if not np.iscomplexobj(block(N + D)):
        return ct.TransferFunction(*([[P[::-1, 0, 0] for P in row] for row in part] for part in (N, D)), dt)
    common = [sympy.lcm_list([d.as_expr() for _, d in column], x) for column in zip(*fractions, strict=True)]
    N = [
        [_coefficients(n * sympy.Poly(c, x).quo(d), name) for (n, d), c in zip(row, common, strict=True)]
        for row in fractions
    ]
    diagonal = block([[_coefficients(sympy.Poly(c, x), name) for c in common]]) * np.eye(len(common))
    return MatrixFraction(block(N), diagonal, "right", dt=dt)


def _fraction(entry: Any, x: Any, name: str) -> tuple[Any, Any]:
    """Numerator and monic denominator, in lowest terms by exact arithmetic."""
    import sympy

    if entry.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        raise ValueError(f"{name} contains NaN or Inf")
    if not entry.is_rational_function(x):
        raise ValueError(f"{name} must be rational in {x}, and {entry} is not; for a delay, use control.pade")
    for power in entry.atoms(sympy.Pow):
        check_size(abs(int(power.exp)) if power.base.has(x) else 0, name)
    # Arithmetic on SymPy's floats would round at each step.
    exact = entry.xreplace({number: sympy.Rational(str(float(number))) for number in entry.atoms(sympy.Float)})
    numerator, denominator = (sympy.Poly(part, x, field=True) for part in sympy.cancel(exact).as_numer_denom())
    return numerator * (1 / denominator.LC()), denominator.monic()


def _coefficients(polynomial: Any, name: str) -> Array:
    """As a 1 by 1 polynomial matrix."""
    if not all(c.is_number for c in polynomial.all_coeffs()):
        raise ValueError(f"the coefficients of {name} must be numbers, but are {polynomial.all_coeffs()}")
    coefficients = as_array([complex(c.n(30)) for c in polynomial.all_coeffs()], name)[::-1, None, None]
    return coefficients if coefficients.imag.any() else coefficients.real


def sympy_matrix(shape: tuple[int, int], fractions: list[tuple[Array, Array]], discrete: bool) -> Any:
    """The matrix of these numerators and denominators, row by row and highest power first."""
    import sympy

    def number(value: float) -> Any:
        return sympy.Integer(int(value)) if is_whole(np.array(value)) else sympy.Float(value)

    def polynomial(coefficients: Array) -> Any:
        x = sympy.Symbol("z" if discrete else "s")
        terms = ((number(c.real) + sympy.I * number(c.imag)) * x**k for k, c in enumerate(coefficients[::-1]))
        return sympy.Add(*terms)

    return sympy.Matrix(
        *shape, [polynomial(numerator) / polynomial(denominator) for numerator, denominator in fractions]
    )
