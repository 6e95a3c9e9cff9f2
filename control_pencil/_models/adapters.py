"""The system pencil of every kind of model."""

from __future__ import annotations

import pkgutil
import sys
from typing import Any

import control as ct
import numpy as np

from .._linalg.dense import Array
from .._linalg.thresholds import MAX_STATES
from .._pencil.linearize import from_fractions, order_of_fractions
from .._pencil.pencil import SystemPencil
from .._pencil.slow_roots import with_exact_roots_at_zero
from .checks import as_array, check_finite, check_size

# Other libraries' models: their module, their classes, and our function for them, which needs this module itself.
_FOREIGN = (
    ("scipy.signal", ("lti", "dlti"), "libraries:from_scipy"),
    ("pymor.models.iosys", ("LTIModel", "SecondOrderModel"), "libraries:from_pymor"),
    ("sympy", ("Expr", "MatrixBase", "Poly"), "symbolic:from_sympy"),
)


class HasPencil(ct.InputOutputSystem):
    """A model of this package. It was checked when it was made, and its data never change."""

    _pencil: SystemPencil
    _is_linearized = False
    _max_states = MAX_STATES


def is_model(value: Any) -> bool:
    return isinstance(value, HasPencil | ct.StateSpace | ct.TransferFunction)


def _converter(value: Any) -> str | None:
    """Another library's object can only be met once that library is imported."""
    for module, classes, converter in _FOREIGN:
        if (loaded := sys.modules.get(module)) and isinstance(value, tuple(getattr(loaded, name) for name in classes)):
            return converter
    return None


def is_foreign(value: Any) -> bool:
    return _converter(value) is not None


def as_model(model: Any, name: str = "sys") -> Any:
    """The one way in: every public function passes each model argument through here first."""
    if is_model(model):
        return model
    if converter := _converter(model):
        return pkgutil.resolve_name(f"{__package__}.{converter}")(model, name)
    if isinstance(model, ct.FrequencyResponseData):
        raise TypeError(f"{name} is frequency response data, which has no realization; fit a model to it first")
    if isinstance(model, ct.NonlinearIOSystem):
        raise TypeError(f"{name} is a nonlinear system; linearize it first, with control.linearize")
    raise TypeError(
        f"{name} must be a StateSpace, a TransferFunction, or a model of control_pencil, SciPy, pyMOR or SymPy, "
        f"not {type(model).__name__}"
    )


def condensed(model: Any) -> Any:
    """For what needs only the transfer function: of a large sparse model, the dense one that sparse steps leave."""
    return model._condensed if hasattr(type(model), "_condensed") else model


def is_linearized(model: Any) -> bool:
    """The model gives only a transfer function, so that the states of its pencil are ours and not the plant's.

    False for Rosenbrock and second-order models: the finite eigenvalues of their pencils are the plant's modes.
    """
    return model._is_linearized if isinstance(model, HasPencil) else isinstance(model, ct.TransferFunction)


def pencil_of(model: Any, name: str = "sys", max_states: int = MAX_STATES) -> SystemPencil:
    """The system pencil of any model; errors call the argument `name`."""
    model = as_model(model, name)
    if isinstance(model, HasPencil):
        return model._pencil
    if isinstance(model, ct.StateSpace):
        pencil = SystemPencil.from_descriptor(model.A, model.B, model.C, model.D)
        if not np.isfinite(pencil.L0).all():
            for letter in "ABCD":
                check_finite(getattr(model, letter), f"{name}.{letter}")
        return pencil
    fractions = with_exact_roots_at_zero(fractions_of(model, name))
    transposed = list(zip(*fractions, strict=True))
    by_columns = order_of_fractions(fractions)
    by_rows = by_columns if model.issiso() else order_of_fractions(transposed)
    check_size(min(by_columns, by_rows), name, max_states)
    with np.errstate(over="ignore", invalid="ignore"):
        pencil = from_fractions(fractions if by_columns <= by_rows else transposed, model.isdtime(strict=True))
    if not np.isfinite(pencil.L0).all():
        raise ValueError(f"the coefficients of {name} span too wide a range for double precision")
    return pencil if by_columns <= by_rows else pencil.transposed()


def fractions_of(model: ct.TransferFunction, name: str) -> list[list[tuple[Array, Array]]]:
    """The numerator and monic denominator of each entry, lowest power first and without leading zeros."""

    def fraction(i: int, j: int) -> tuple[Array, Array]:
        entry = name if model.issiso() else f"{name}[{i}, {j}]"
        numerator = _polynomial(model.num_array[i, j], f"the numerator of {entry}")
        denominator = _polynomial(model.den_array[i, j], f"the denominator of {entry}")
        if not denominator.size:
            raise ValueError(f"the denominator of {entry} is zero")
        with np.errstate(over="ignore"):
            monic = numerator / denominator[-1], denominator / denominator[-1]
        for given, scaled in zip((numerator, denominator), monic, strict=True):
            if not np.isfinite(scaled).all() or np.count_nonzero(scaled) < np.count_nonzero(given):
                raise ValueError(f"the coefficients of {entry} span too wide a range for double precision")
        return monic

    return [[fraction(i, j) for j in range(model.ninputs)] for i in range(model.noutputs)]


def _polynomial(descending: Any, name: str) -> Array:
    ascending = as_array(descending, name).ravel()[::-1]
    if ascending.dtype.kind == "c":
        raise TypeError(f"{name} is complex, which a TransferFunction does not support; use mfd or dss")
    return ascending[: np.flatnonzero(ascending).max(initial=-1) + 1]
