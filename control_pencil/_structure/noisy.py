"""A scaled pencil, together with how well it is known."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._linalg.dense import Array
from .._linalg.determinant import log_determinant_and_inverse, log_determinant_error
from .._pencil.exponents import equivalence_exponents, times_powers_of_two


@dataclass(frozen=True, eq=False)
class NoisyPencil:
    """s M1 - M0, with entries of size 1 or less and errors of size `tol`.

    It is `exact` if no arithmetic has touched it. Then its zeros are zeros, and its small entries can be trusted to
    their own last digits.
    """

    M0: Array
    M1: Array
    tol: float
    exact: bool

    @property
    def is_real(self) -> bool:
        return self.M0.dtype.kind != "c"

    def __call__(self, s: complex) -> Array:
        return s * self.M1 - self.M0

    def transposed(self) -> NoisyPencil:
        return replace(self, M0=self.M0.T, M1=self.M1.T)

    def rebalanced(self) -> tuple[NoisyPencil, float]:
        """An exact pencil in units on which every entry has a say, and the new unit of frequency."""
        rows, columns, unit = equivalence_exponents(np.abs(self.M0), np.abs(self.M1), True, True, False)
        M0, M1 = times_powers_of_two(self.M0, rows, columns), times_powers_of_two(self.M1, rows + unit, columns)
        return replace(self, M0=M0, M1=M1), 2.0**unit

    def perturbed(self, seed: int) -> NoisyPencil:
        """Another pencil that the data could as well have been."""
        rng, size = np.random.default_rng(seed), self.tol / np.sqrt(max(self.M0.shape))
        M0, M1 = (M + size * (M if self.exact else 1) * rng.standard_normal(M.shape) for M in (self.M0, self.M1))
        return replace(self, M0=M0, M1=M1)

    def log_determinant(self, s: complex) -> tuple[complex, float]:
        """The logarithm of the determinant of a square pencil at s, and how far noise can move it."""
        value, inverse = log_determinant_and_inverse(M := self(s))
        if inverse is None:
            return value, np.inf
        weights = np.abs(self.M0) + abs(s) * np.abs(self.M1) if self.exact else 1 + abs(s)
        return value, log_determinant_error(M, inverse, self.tol * weights)
