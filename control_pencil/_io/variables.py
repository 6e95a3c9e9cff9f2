"""A variable of a file, known by its header until it is read."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._linalg.thresholds import MAX_STATES

NUMBERS, TEXT = "numbers", "text"


def damaged(cause: object) -> ValueError:
    return ValueError(f"the file is damaged or cut short ({cause}); copy, download or save it again")


@dataclass(frozen=True)
class Variable:
    """The field of a struct is named "struct.field". Only NUMBERS and TEXT have a `read`."""

    name: str
    holds: str
    shape: tuple[int, ...] = ()
    read: Callable[[], NDArray[Any]] | None = None
    remedy: str = "save it as a plain matrix"

    def require(self, holds: str, max_states: float) -> None:
        """Refuse other contents, and more data than any model within the limit has."""
        if self.holds != holds:
            raise ValueError(f"{self.name} holds {self.holds}, not {holds}; {self.remedy}")
        # A low limit on states is not meant as one on signals or names.
        side = max(max_states, MAX_STATES)
        if math.prod(self.shape) > 2 * side**2 or (holds == NUMBERS and max(self.shape, default=0) > side):
            raise ValueError(
                f"{self.name} has shape {self.shape}, too large for max_states = {max_states}. The methods here are "
                "dense: reduce a large sparse model first, for example with pyMOR, or pass a larger max_states"
            )

    def value(self, max_states: int, holds: str = NUMBERS) -> NDArray[Any]:
        self.require(holds, max_states)
        assert self.read is not None
        return self.read()


@dataclass(frozen=True)
class Contents:
    """`verify` tests the checksums of all variables, since damage to a name would make a matrix seem absent."""

    variables: list[Variable]
    verify: Callable[[], None] = lambda: None
    from_matlab: bool = True


def joined(real: NDArray[Any], imaginary: NDArray[Any]) -> NDArray[Any]:
    """A complex array; `real + 1j * imaginary` would lose the signs of zeros."""
    values = real.astype(complex)
    values.imag = imaginary
    return values


def densified(shape: tuple[int, ...], rows: NDArray[Any], columns: NDArray[Any], values: NDArray[Any]) -> NDArray[Any]:
    """The matrix with these entries, whose indices count from zero and are not trusted."""
    if len(shape) != 2 or not len(rows) == len(columns) == len(values):
        raise damaged("the parts of a sparse matrix differ in length")
    for index, size in zip((rows, columns), shape, strict=True):
        if not ((index >= 0) & (index < size)).all() or (index != index.astype(np.intp)).any():
            raise damaged("a sparse matrix has an index out of range")
    places = rows.astype(np.intp) * shape[1] + columns.astype(np.intp)
    if len(np.unique(places)) < len(places):
        raise damaged("a sparse matrix has an entry twice")
    M = np.zeros(shape, complex if values.dtype.kind == "c" else float)
    M.flat[places] = values
    return M
