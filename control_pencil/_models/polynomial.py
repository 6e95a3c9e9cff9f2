"""Polynomial matrices, and the models that are made of them."""

from __future__ import annotations

import contextlib
from functools import cached_property
from typing import Any

import control as ct
import numpy as np

from .._linalg.dense import LU, Array, matmul
from .._pencil.linearize import by_columns, order_by_columns, system_matrix
from .._pencil.pencil import SystemPencil
from .checks import read_only
from .model import Model
from .signals import Names, check_labels, check_names


def _value(P: Array, s: complex) -> Array:
    """A polynomial matrix, lowest power first, at s."""
    value = np.zeros(P.shape[1:], complex)
    for coefficient in P[::-1]:
        value = value * s + coefficient
    return value


class PolynomialModel(Model):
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
        values = np.full((*self.shape, len(points)), np.nan, complex)
        for k, s in enumerate(points):
            T, U, V, W = (_value(P, s) for P in parts)
            with contextlib.suppress(np.linalg.LinAlgError):
                values[:, :, k] = W + matmul(V, LU(T).solve(U))
        return values


class PolynomialMatrix(PolynomialModel):
    """A matrix of polynomials in s, or in z. Make one with `polymat`.

    Attributes
    ----------
    coeffs : (k + 1, p, m) ndarray
        The coefficients as given, highest power first; read-only.
    degree : int
        The highest power whose coefficient is not zero; 0 for the zero matrix.
    """

    _constructor = "polymat"
    _is_linearized = True

    def __init__(self, descending: Array, **labels: Any) -> None:
        self._ascending = descending[::-1]
        ct.InputOutputSystem.__init__(self, **check_labels(descending.shape[1:], **labels))

    @property
    def coeffs(self) -> Array:
        return read_only(self._ascending[::-1])

    @property
    def degree(self) -> int:
        return int(np.flatnonzero(self._ascending.any(axis=(1, 2))).max(initial=0))

    def _parts(self) -> tuple[Array, Array, Array, Array]:
        p, m = self.shape
        return np.zeros((1, 0, 0)), np.zeros((1, 0, m)), np.zeros((1, p, 0)), self._ascending

    def _arguments(self) -> dict[str, Any]:
        return {"coeffs": self.coeffs}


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

    def __init__(self, N: PolynomialMatrix, D: PolynomialMatrix, side: str, **labels: Any) -> None:
        self._given, self._side = {"N": N, "D": D}, side
        ct.InputOutputSystem.__init__(self, **check_labels(N.shape, **labels))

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


def _matrix(name: str) -> Any:
    return property(lambda self: read_only(self._given[name]), doc=f"The matrix {name}, read-only.")


class SecondOrderSystem(Model):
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
