"""What `smith_mcmillan` and `gcd` return."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from .._linalg.dense import Array
from .._models.notation import Notation
from .._models.polynomial import PolynomialMatrix


@dataclass(frozen=True, eq=False)
class SmithMcMillan:
    """The diagonal form to which unimodular matrices bring a transfer function. Make one with `smith_mcmillan`.

    Attributes
    ----------
    numerators, denominators : list of ndarray
        For each of the `normal_rank` entries that are not zero, monic coefficients, highest power first. Each
        numerator divides the next, and each denominator the one before.
    normal_rank : int
    shape : tuple of int
        That of the model.
    """

    numerators: list[Array]
    denominators: list[Array]
    shape: tuple[int, int]
    _discrete: bool

    @property
    def normal_rank(self) -> int:
        return len(self.numerators)

    def _formula(self, notation: Notation) -> str:
        def entry(i: int, j: int) -> str:
            is_zero = i != j or i >= self.normal_rank
            return "0" if is_zero else notation.fraction(self.numerators[i][::-1], self.denominators[i][::-1])

        return notation.matrix(self.shape, entry, diagonal=True)

    def __repr__(self) -> str:
        return self._formula(Notation(self._discrete))

    def _repr_latex_(self) -> str:
        return f"$${self._formula(Notation(self._discrete, latex=True))}$$"


class CommonDivisor(NamedTuple):
    """A greatest common divisor G of P and Q. Make one with `gcd`.

    Attributes
    ----------
    divisor : PolynomialMatrix
    cofactors : tuple of PolynomialMatrix
        The coprime P1 and Q1 with P = P1 G and Q = Q1 G; for a left divisor, P = G P1 and Q = G Q1.
    """

    divisor: PolynomialMatrix
    cofactors: tuple[PolynomialMatrix, PolynomialMatrix]
