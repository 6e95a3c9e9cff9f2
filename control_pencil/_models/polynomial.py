"""Polynomial matrices, and the models that are made of them."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from functools import cached_property
from typing import Any

import control as ct
import numpy as np

from .. import _minimal
from .._linalg.dense import Array
from .._pencil.evaluate import evaluate_polynomial
from .._pencil.linearize import by_columns, embedded, order_by_columns, system_matrix
from .._pencil.pencil import SystemPencil
from .._polynomial import arithmetic
from . import algebra
from .adapters import fractions_of
from .blocks import DescriptorData
from .checks import as_array, check_size, read_only
from .descriptor import DescriptorSystem
from .model import ImplicitModel, Model
from .notation import Notation, formula_as_html, named
from .signals import Names, check_labels, check_names, common_dt
from .symbolic import from_sympy, is_symbolic, symbols_in

NumpyPolynomial: Any = np.polynomial.Polynomial.__base__


class PolynomialModel(ImplicitModel):
    """A model W + V T^-1 U with polynomial T, U, V and W, linearized when its pencil is first needed."""

    def _parts(self) -> tuple[Array, Array, Array, Array]:
        """T, U, V and W, lowest power first."""
        raise NotImplementedError

    def _by_rows(self, P: Array, r: int) -> bool:
        """Whether to linearize the transpose."""
        return order_by_columns(P.transpose(0, 2, 1), r) < order_by_columns(P, r)

    def _oriented(self) -> tuple[Array, int, bool]:
        parts = self._parts()
        P, r = system_matrix(*parts), parts[0].shape[1]
        by_rows = self._by_rows(P, r)
        return P.transpose(0, 2, 1) if by_rows else P, r, by_rows

    def _order(self) -> int:
        """The order of the pencil, without building it."""
        return order_by_columns(*self._oriented()[:2])

    @cached_property
    def _pencil(self) -> SystemPencil:  # type: ignore[override]
        P, r, by_rows = self._oriented()
        return by_columns(P, r).transposed() if by_rows else by_columns(P, r)

    def _evaluate(self, points: Array) -> Array:
        parts = self._parts()
        return evaluate_polynomial(system_matrix(*parts), parts[0].shape[1], points).transpose(1, 2, 0)

    def _formula(self, notation: Notation) -> str:
        """The model in mathematical notation."""
        raise NotImplementedError

    def __str__(self) -> str:
        return f"{self._heading()}\n\n{self._formula(Notation(self.isdtime(strict=True)))}"

    def _latex(self) -> str:
        return self._formula(Notation(self.isdtime(strict=True), latex=True))

    def _repr_latex_(self) -> str:
        return f"$${self._latex()}$$"

    def _repr_html_(self) -> str:
        return formula_as_html(self._heading(), self._latex())


def _as_polynomial(operand: Any, name: str) -> Any:
    """The operand as a PolynomialMatrix if it is polynomial on its face; else as the other operators take it."""
    if foreign := symbols_in(operand) - {"s", "z"}:
        raise ValueError(f"{name} holds the symbol {min(foreign)}, and the variable is s or z; give it a value first")
    if is_symbolic(operand):
        return from_sympy(operand, name)
    if algebra.is_gain(operand):
        return PolynomialMatrix(algebra.matrices_of(operand, name).D[None], dt=None)
    P = coefficients_on_face(operand, name)
    return operand if P is None else PolynomialMatrix(P[::-1], dt=getattr(operand, "dt", None))


def coefficients_on_face(value: Any, name: str) -> Array | None:
    """Those of a PolynomialMatrix, a NumPy polynomial or a TransferFunction without denominators, lowest first."""
    if isinstance(value, PolynomialMatrix):
        return value._ascending
    if isinstance(value, NumpyPolynomial):
        return as_array(value.convert(kind=np.polynomial.Polynomial).coef, name)[:, None, None]
    if not isinstance(value, ct.TransferFunction):
        return None
    fractions = fractions_of(value, name)
    if any(len(denominator) > 1 and numerator.size for row in fractions for numerator, denominator in row):
        return None
    entries = [[numerator if numerator.size else np.zeros(1) for numerator, _ in row] for row in fractions]
    return arithmetic.block([[entry[:, None, None] for entry in row] for row in entries])


def _computed(operation: Callable[..., Array], *operands: Any, **labels: Any) -> PolynomialSystem:
    with np.errstate(over="ignore", invalid="ignore"):
        P = operation(*operands)
    if not np.isfinite(P).all():
        raise ValueError("the result overflows double precision; rescale the models")
    return PolynomialSystem(P[::-1], **labels)


def _operators(name: str, operation: Callable[[Array, Array], Array]) -> tuple[Any, Any]:
    """An operator and its reflection, on the coefficients. Any other case, or error, is that of every model."""

    def apply(self: PolynomialMatrix, other: Any, reflected: bool) -> Any:
        other = _as_polynomial(other, "left operand" if reflected else "right operand")
        P, Q = (other, self) if reflected else (self, other)
        if isinstance(other, PolynomialMatrix) and _stays_polynomial(name, P, Q):
            return _computed(operation, P._ascending, Q._ascending, dt=common_dt([P.dt, Q.dt]))
        return getattr(Model, f"__{'r' * reflected}{name}__")(self, other)

    return (lambda self, other: apply(self, other, False)), (lambda self, other: apply(self, other, True))


def _stays_polynomial(operator: str, P: PolynomialMatrix, Q: PolynomialMatrix) -> bool:
    if operator == "truediv":
        return Q.issiso() and not Q.degree and bool(Q.coeffs.any())
    return P.issiso() or Q.issiso() or (P.ninputs == Q.noutputs if operator == "mul" else P.shape == Q.shape)


class PolynomialMatrix(PolynomialModel):
    """A matrix of polynomials in s, or in z. Make one with `polymat`.

    Sums, products, powers and slices are computed on the coefficients, and are polynomial matrices again. As in
    python-control, ``*`` is the matrix product, and a scalar multiplies, or is added to, every entry.

    Attributes
    ----------
    coeffs : (k + 1, p, m) ndarray
        The coefficients as given, highest power first; read-only.
    degree : int
        The highest power whose coefficient is not zero; 0 for the zero matrix.
    T : PolynomialMatrix
        The transpose.
    """

    _constructor = "polymat"
    _is_linearized = True

    # SymPy then leaves `matrix * P` to this class.
    _op_priority = 100

    __add__, __radd__ = _operators("add", arithmetic.add)
    __sub__, __rsub__ = _operators("sub", lambda P, Q: arithmetic.add(P, -Q))
    __mul__, __rmul__ = _operators("mul", arithmetic.multiply)
    __truediv__, __rtruediv__ = _operators("truediv", lambda P, Q: P / Q[0])

    def __init__(self, descending: Array, **labels: Any) -> None:
        self._ascending = descending[::-1]
        ct.InputOutputSystem.__init__(self, **check_labels(descending.shape[1:], **labels))

    @property
    def coeffs(self) -> Array:
        return read_only(self._ascending[::-1])

    @property
    def degree(self) -> int:
        return len(arithmetic.trimmed(self._ascending)) - 1

    @property
    def T(self) -> PolynomialMatrix:
        return type(self)(arithmetic.transposed(self.coeffs), dt=self.dt)

    def __neg__(self) -> PolynomialSystem:
        return PolynomialSystem(0 - self.coeffs, dt=self.dt)

    def __pow__(self, exponent: int) -> DescriptorSystem:
        if not isinstance(exponent, numbers.Integral) or exponent < 0 or self.ninputs != self.noutputs:
            return Model.__pow__(self, exponent)
        check_size(int(exponent) * self.degree * self.ninputs, "the power")
        return _computed(arithmetic.power, self._ascending, int(exponent), dt=self.dt)

    def __getitem__(self, key: Any) -> PolynomialSystem:
        rows, columns, labels = self._selection(key)
        return PolynomialSystem(arithmetic.trimmed(self._ascending[:, rows][:, :, columns])[::-1], dt=self.dt, **labels)

    def _parts(self) -> tuple[Array, Array, Array, Array]:
        p, m = self.shape
        return np.zeros((1, 0, 0)), np.zeros((1, 0, m)), np.zeros((1, p, 0)), self._ascending

    def _arguments(self) -> dict[str, Any]:
        return {"coeffs": self.coeffs}

    def _formula(self, notation: Notation) -> str:
        return notation.polynomial_matrix(self._ascending)


class PolynomialSystem(PolynomialMatrix, DescriptorSystem):
    """A result of polynomial arithmetic. Like that of any operator it is a DescriptorSystem, realized when needed.

    A plain PolynomialMatrix is none, since python-control's ``tf * StateSpace`` refuses what is improper.
    """

    _is_linearized = False
    _variable_names = None

    def __init__(self, descending: Array, **labels: Any) -> None:
        self._ascending = descending[::-1]
        labels = check_labels(descending.shape[1:], **labels)
        ct.NonlinearIOSystem.__init__(self, self._derivative, self._measure, **labels)

    @cached_property
    def _pencil(self) -> SystemPencil:  # type: ignore[override]
        return embedded(PolynomialMatrix(self.coeffs)._pencil)

    @cached_property
    def _data(self) -> DescriptorData:  # type: ignore[override]
        outcome = _minimal.minimal_descriptor(PolynomialMatrix(self.coeffs)._pencil, discrete=self.isdtime(strict=True))
        return DescriptorData(*outcome.pencil.descriptor())


def _part(name: str) -> Any:
    return property(lambda self: self._given[name], doc=f"The polynomial matrix {name}.")


class MatrixFraction(PolynomialModel):
    """The fraction N D^-1 or D^-1 N of two polynomial matrices. Make one with `mfd`.

    Attributes
    ----------
    N, D : PolynomialMatrix
    side : {"right", "left"}
        Where D^-1 stands.
    """

    _constructor = "mfd"
    _is_linearized = True

    N, D = map(_part, "ND")

    def __init__(self, N: Array, D: Array, side: str, **labels: Any) -> None:
        """From coefficients, lowest power first."""
        ct.InputOutputSystem.__init__(self, **check_labels(N.shape[1:], **labels))
        self._given = {"N": PolynomialMatrix(N[::-1], dt=self.dt), "D": PolynomialMatrix(D[::-1], dt=self.dt)}
        self._side = side

    @property
    def side(self) -> str:
        return self._side

    def _parts(self) -> tuple[Array, Array, Array, Array]:
        N, D = self.N._ascending, self.D._ascending
        identity, zero = np.eye(D.shape[1])[None], np.zeros((1, *self.shape))
        return (D, identity, N, zero) if self.side == "right" else (D, N, identity, zero)

    def _by_rows(self, P: Array, r: int) -> bool:
        return self.side == "left"

    def _arguments(self) -> dict[str, Any]:
        return {"N": self.N.coeffs, "D": self.D.coeffs, "side": self.side}

    def _formula(self, notation: Notation) -> str:
        N, D = self.N._formula(notation), self.D._formula(notation)
        if not notation.latex:
            return "\n\n".join(["N D^-1" if self.side == "right" else "D^-1 N", named("N", N), named("D", D)])
        if self.issiso():
            return rf"\dfrac{{{N}}}{{{D}}}"
        inverse = (f"({D})" if self.D.issiso() else D) + "^{-1}"
        return N + inverse if self.side == "right" else inverse + N


class RosenbrockSystem(PolynomialModel):
    """The polynomial system matrix [T -U; V W], which realizes W + V T^-1 U. Make one with `rosenbrock`.

    Attributes
    ----------
    T, U, V, W : PolynomialMatrix
    """

    _constructor = "rosenbrock"

    T, U, V, W = map(_part, "TUVW")

    def __init__(
        self, T: PolynomialMatrix, U: PolynomialMatrix, V: PolynomialMatrix, W: PolynomialMatrix, **labels: Any
    ) -> None:
        self._given = {"T": T, "U": U, "V": V, "W": W}
        ct.InputOutputSystem.__init__(self, **check_labels(W.shape, **labels))

    def _parts(self) -> tuple[Array, Array, Array, Array]:
        return self.T._ascending, self.U._ascending, self.V._ascending, self.W._ascending

    def _arguments(self) -> dict[str, Any]:
        return {name: part.coeffs for name, part in self._given.items()}

    def _formula(self, notation: Notation) -> str:
        parts = {name: part._formula(notation) for name, part in self._given.items()}
        if notation.latex:
            return r",\quad ".join(["W + V T^{-1} U", *(f"{name} = {part}" for name, part in parts.items())])
        return "\n\n".join(["W + V T^-1 U", *(named(name, part) for name, part in parts.items())])


def _matrix(name: str) -> Any:
    return property(lambda self: read_only(self._given[name]), doc=f"The matrix {name}, read-only.")


class SecondOrderSystem(ImplicitModel):
    """M q'' + D q' + K q = B u, y = Cp q + Cv q', with the states q and then q'. Make one with `second_order`.

    Attributes
    ----------
    M, D, K, B, Cp, Cv : ndarray
        Read-only. D is the damping; there is no feedthrough.
    """

    _constructor = "second_order"

    M, D, K, B, Cp, Cv = map(_matrix, ("M", "D", "K", "B", "Cp", "Cv"))

    def __init__(self, given: dict[str, Array], states: Names = None, **labels: Any) -> None:
        self._given = given
        states = check_names(states, 2 * len(self.M), "states")
        ct.InputOutputSystem.__init__(self, states=states, **check_labels((len(self.Cp), self.B.shape[1]), **labels))

    @cached_property
    def _pencil(self) -> SystemPencil:  # type: ignore[override]
        identity, zero = np.eye(len(self.M)), np.zeros(self.M.shape)
        return SystemPencil.from_descriptor(
            np.block([[zero, identity], [0 - self.K, 0 - self.D]]),
            np.vstack([np.zeros(self.B.shape), self.B]),
            np.hstack([self.Cp, self.Cv]),
            np.zeros(self.shape),
            np.block([[identity, zero], [zero, self.M]]),
        )

    def _arguments(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._given}
