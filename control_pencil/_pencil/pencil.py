"""The system pencil: the one form in which every model is reduced."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._linalg.dense import Array
from .._linalg.thresholds import EVEN


def _block(coefficient: str, rows_are_states: bool, columns_are_states: bool) -> Any:
    def get(self: SystemPencil) -> Array:
        L, n = getattr(self, coefficient), self.order
        if rows_are_states:
            return L[:n, :n] if columns_are_states else -L[:n, n:]
        return L[n:, :n] if columns_are_states else L[n:, n:]

    return property(get)


def _smallest_share(size: Array) -> float:
    """The least of these sizes that is not zero, over the largest."""
    size = size[size > 0]
    return float(size[size.argmin()] / size[size.argmax()]) if size.size else np.inf


@dataclass(frozen=True, eq=False)
class SystemPencil:
    """L(s) = s L1 - L0 = [A(s) -B(s); C(s) D(s)], which realizes R(s) = D(s) + C(s) A(s)^-1 B(s).

    A(s) has `order` rows. L0 and L1 are finite, both float64 or both complex128, and never written to.
    """

    L0: Array
    L1: Array
    order: int

    A0, B0, C0, D0 = (_block("L0", row, column) for row in (True, False) for column in (True, False))
    A1, B1, C1, D1 = (_block("L1", row, column) for row in (True, False) for column in (True, False))

    @classmethod
    def from_descriptor(cls, A: Array, B: Array, C: Array, D: Array, E: Array | None = None) -> SystemPencil:
        """The pencil of E x' = A x + B u, y = C x + D u."""
        n, (p, m) = len(A), D.shape
        L0 = np.empty((n + p, n + m), np.result_type(float, A, B, C, D, float if E is None else E))
        L0[:n, :n], L0[:n, n:], L0[n:, :n], L0[n:, n:] = A, B, -C, -D
        L1 = np.zeros(L0.shape, L0.dtype)
        if E is None:
            np.fill_diagonal(L1[:n, :n], 1)
            return cls(L0, L1, n)._known_as_standard()
        L1[:n, :n] = E
        return cls(L0, L1, n)

    def descriptor(self) -> tuple[Array, Array, Array, Array, Array]:
        """New arrays A, B, C, D and E of a pencil that `is_descriptor`."""
        n = self.order
        return self.A0.copy(), self.L0[:n, n:].copy(), 0 - self.C0, 0 - self.D0, self.A1.copy()

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of outputs and inputs."""
        return self.L0.shape[0] - self.order, self.L0.shape[1] - self.order

    @property
    def is_real(self) -> bool:
        return self.L0.dtype.kind != "c"

    @cached_property
    def is_dense(self) -> bool:
        """A0, B0 and C0 have no zero entry."""
        return bool(self.L0[: self.order].all() and self.C0.all())

    @property
    def is_even(self) -> bool:
        """No entry of A0, B0 and C0 is tiny, unless it is zero."""
        size = np.abs(self.L0)
        size[self.order :, self.order :] = 0
        return _smallest_share(size) >= EVEN

    @cached_property
    def smallest_share(self) -> float:
        """The least ratio of an entry that is not zero to the largest of its coefficient."""
        share = _smallest_share(np.abs(self.L0))
        return share if self.is_standard else min(share, _smallest_share(np.abs(self.L1)))

    @cached_property
    def is_descriptor(self) -> bool:
        """B, C and D are constant."""
        return self.is_standard or not (self.L1[self.order :].any() or self.L1[:, self.order :].any())

    @cached_property
    def is_standard(self) -> bool:
        """B, C and D are constant, and A1 is the identity."""
        ones = np.count_nonzero(self.L1.diagonal()[: self.order] == 1)
        return bool(np.count_nonzero(self.L1) == self.order == ones)

    def transposed(self) -> SystemPencil:
        """The dual, which realizes R(s)^T."""
        return self.of_same_kind(self.L0.T, self.L1.T, self.order)

    def of_same_kind(self, L0: Array, L1: Array, order: int) -> SystemPencil:
        """A pencil that the caller knows to be standard if this one is, which saves looking."""
        pencil = SystemPencil(L0, L1, order)
        return pencil._known_as_standard() if self.is_standard else pencil

    def _known_as_standard(self) -> SystemPencil:
        vars(self).update(is_standard=True, is_descriptor=True)
        return self
