"""The variables of a file, whatever library read it."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from .._linalg.thresholds import MAX_STATES

NUMBERS, TEXT, CELLS, MODEL = "numbers", "text", "a cell array", "a model"


class Unreadable(ValueError):
    """The message names the cause already."""


def damaged(cause: object) -> ValueError:
    return Unreadable(f"the file is damaged or cut short ({cause}); copy, download or save it again")


@contextlib.contextmanager
def blaming_the_file() -> Iterator[None]:
    """Around a library's reader. Archives, decompressors and parsers have a dozen exceptions between them."""
    try:
        yield
    except Unreadable:
        raise
    except MemoryError:
        raise Unreadable("it claims more data than fit in memory, and may be damaged") from None
    except Exception as error:
        raise damaged(str(error).rstrip(".") or type(error).__name__) from None


@dataclass(frozen=True)
class Variable:
    """The field of a struct or object is named "struct.field". Only NUMBERS, TEXT and CELLS have a `read`."""

    name: str
    holds: str
    shape: tuple[int, ...] = ()
    read: Callable[[], Any] | None = None
    remedy: str = "save it as a plain matrix"
    is_sparse: bool = False

    def require(self, holds: str, max_states: float) -> None:
        """Refuse other contents, and more data than any dense model within the limit has."""
        if self.holds != holds:
            raise ValueError(f"{self.name} holds {self.holds}, not {holds}; {self.remedy}")
        # A low limit on states is not meant as one on signals or names.
        if not self.is_sparse and math.prod(self.shape) > 2 * max(max_states, MAX_STATES) ** 2:
            raise ValueError(
                f"{self.name} is dense and has shape {self.shape}, too large for max_states = {max_states}; save it "
                "as a sparse matrix, or pass a larger max_states"
            )

    def value(self, max_states: int, holds: str = NUMBERS) -> Any:
        self.require(holds, max_states)
        assert self.read is not None
        with blaming_the_file():
            value = self.read()
            # An index out of range would crash the first routine that follows it.
            if getattr(value, "format", None) in ("csc", "csr"):
                value.check_format(full_check=True)
        return value


def variable_of(name: str, value: Any) -> Variable:
    """For a value that is in memory already."""
    if scipy.sparse.issparse(value):
        return Variable(name, NUMBERS, value.shape, lambda: value, is_sparse=True)
    if not isinstance(value, np.ndarray):
        return Variable(name, f"data of type {type(value).__name__}")
    return Variable(name, contents_of(value.dtype), value.shape, lambda: value)


def contents_of(dtype: np.dtype[Any]) -> str:
    kinds = dict.fromkeys("biufc", NUMBERS) | {"U": TEXT, "T": TEXT, "O": CELLS}
    return kinds.get(dtype.kind, f"data of type {dtype}")


def listed(variables: dict[str, Variable], most: int = 20) -> str:
    return ", ".join(list(variables)[:most]) + ", ..." * (len(variables) > most) or "no variables"
