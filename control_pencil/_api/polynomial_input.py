"""Whatever may stand for a polynomial matrix, as an array of shape (degree + 1, rows, columns), lowest power first."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal

import control as ct
import numpy as np
import scipy.sparse

from .._linalg.dense import Array
from .._linalg.thresholds import MAX_STATES
from .._models.adapters import as_model, condensed, is_foreign
from .._models.algebra import is_gain
from .._models.checks import Timebase, as_array, check_dt, check_size
from .._models.polynomial import NumpyPolynomial, PolynomialMatrix, coefficients_on_face
from .._models.signals import common_dt, default_dt
from .._models.symbolic import require_one_symbol, symbols_in
from .._polynomial.arithmetic import block, transposed
from .._polynomial.sizes import without_roundoff
from .minimal import minreal
from .tables import listed
from .transforms import split


class Reader:
    """Reads the polynomial arguments of one call, and finds the timebase that they share."""

    def __init__(self, max_states: int = MAX_STATES, *, ascending: bool = False) -> None:
        self._max_states, self._ascending = max_states, ascending
        self._timebases: list[Timebase] = []
        self._static = True  # of all that has no timebase of its own

    def read_all(self, **arguments: Any) -> list[Array]:
        require_one_symbol(arguments.values(), " and ".join(arguments))
        return [self._read(value, name) for name, value in arguments.items()]

    def read_entries(self, entries: Any, name: str) -> Array:
        """From rows of entries, in which a list of numbers is the coefficients of one entry."""
        require_one_symbol([entries], name)
        if not _is_list(entries) or not len(entries):
            raise ValueError(f"{name} must be a list of rows, each a list of entries")
        rows = entries if all(map(_is_list, entries)) else [entries]
        blocks = [[self._read(entry, f"{name}[{i}][{j}]") for j, entry in enumerate(row)] for i, row in enumerate(rows)]
        try:
            return block(blocks)
        except ValueError:
            raise ValueError(f"{name} is ragged: its rows differ in length, or its blocks do not fit") from None

    def timebase(self, dt: Timebase | Literal["auto"] = "auto") -> Timebase:
        """That of all that was read, which must fit `dt` if that is given."""
        if not (isinstance(dt, str) and dt == "auto"):
            # A part made without a timebase has dt = 0, which therefore gives way.
            return common_dt([check_dt(dt), *filter(None, self._timebases)])
        common = common_dt(self._timebases)
        return default_dt(static=self._static) if common is None else common

    def _read(self, value: Any, name: str) -> Array:
        if _is_list(value) and _holds_polynomials(value):
            return self.read_entries(value, name)
        if is_foreign(value) or isinstance(value, ct.InputOutputSystem):
            model = as_model(value, name)
            self._timebases.append(model.dt)
            P = coefficients_on_face(model, name)
            return _polynomial_part(model, name) if P is None else P
        P = coefficients_on_face(value, name)
        P = self._from_numbers(value, name) if P is None else P
        self._static &= not P[1:].any()
        return P

    def _from_numbers(self, value: Any, name: str) -> Array:
        if isinstance(value, list | tuple) and any(map(scipy.sparse.issparse, value)):
            for item in filter(scipy.sparse.issparse, value):
                check_size(min(item.shape) * (len(value) - 2), name, self._max_states)
            value = [as_array(item, name, self._max_states) for item in value]
        P = as_array(value, name, self._max_states)
        if P.ndim > 3 or (P.ndim % 2 and not len(P)):
            raise ValueError(f"{name} must have shape (degree + 1, rows, columns), but has shape {P.shape}")
        P = P.reshape(-1, 1, 1) if P.ndim < 2 else P[None] if P.ndim == 2 else P
        return P if self._ascending else P[::-1]


def as_model_or_polynomial(value: Any, name: str) -> Any:
    """For the functions that take both any model and whatever `polymat` takes."""
    if not (_is_list(value) or is_gain(value) or isinstance(value, NumpyPolynomial)):
        return condensed(as_model(value, name))
    reader = Reader()
    (model,) = matrices(reader.read_all(**{name: value}), reader.timebase())
    check_size(model._order(), name)
    return model


def matrices(parts: Iterable[Array], dt: Timebase, *, transpose: bool = False) -> list[PolynomialMatrix]:
    """The way back, from arrays."""
    return [PolynomialMatrix((transposed(P) if transpose else P)[::-1], dt=dt) for P in parts]


def is_left(side: Any) -> bool:
    if not isinstance(side, str) or side not in ("right", "left"):
        raise ValueError(f"side must be 'right' or 'left', not {side!r}")
    return side == "left"


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _holds_polynomials(value: Any) -> bool:
    if _is_list(value):
        return getattr(value, "dtype", object) == np.dtype(object) and any(map(_holds_polynomials, value))
    return isinstance(value, ct.InputOutputSystem | NumpyPolynomial) or bool(symbols_in(value))


def _polynomial_part(model: Any, name: str) -> Array:
    """Of a model whose finite poles all cancel."""
    finite, polynomial = split(minreal(model, form="descriptor"))
    if finite.nstates:
        raise ValueError(f"{name} must be polynomial, but has poles at {listed(finite.poles())}")
    return without_roundoff(polynomial.coeffs[::-1])
