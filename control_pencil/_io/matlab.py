"""The variables of a MAT-file, with its structs and the control toolboxes' objects laid out field by field."""

from __future__ import annotations

import contextlib
import importlib
import math
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from scipy.io.matlab import MatlabOpaque, MatReadWarning

from .variables import MODEL, NUMBERS, Unreadable, Variable, blaming_the_file, variable_of

# What SciPy makes of an object that MATLAB has written.
OPAQUE = "a MATLAB object"

_INSTALL = 'that takes the package mat-io: pip install "control_pencil[matlab]"'
_OCTAVE = "save it again from Octave with the option '-v7', and any sparse logical matrix L as double(L)"
_MODEL_CLASSES = ("ss", "tf", "zpk")
# Octave's names for the properties of a model, and MATLAB's.
_PROPERTIES = {"tsam": "Ts", "inname": "InputName", "outname": "OutputName", "stname": "StateName", "name": "Name"}
# A matrix with more entries is read only if the model needs it. The others are read at once, which checks them too.
_READ_AT_ONCE = 2**20
_LARGEST_STRUCT_ARRAY = 1000


def by_scipy(path: Path, from_octave: bool) -> list[Variable]:
    """Up to version 7, but for MATLAB's objects."""

    def load(names: list[str] | None) -> dict[str, Any]:
        with warnings.catch_warnings():
            # SciPy calls every object "None", and warns of the repeated name.
            warnings.simplefilter("ignore", MatReadWarning)
            try:
                return scipy.io.loadmat(path, appendmat=False, variable_names=names)
            except (TypeError, ValueError) as error:
                if from_octave:
                    raise Unreadable(f"SciPy cannot read it ({error}); unless it is damaged, {_OCTAVE}") from None
                raise

    return _variables(lambda: scipy.io.whosmat(path, appendmat=False), load)


def by_matio(path: Path, reason: str) -> list[Variable]:
    """Version 7.3 and objects too. `reason` is for the error if mat-io is missing."""
    try:
        matio = importlib.import_module("matio")
    except ImportError:
        raise ValueError(f"{reason}, and {_INSTALL}") from None
    return _variables(
        lambda: [(name, *header) for name, header in matio.whosmat(path).items()],
        lambda names: matio.load_from_mat(path, variable_names=names),
    )


def _variables(whos: Callable[[], list[Any]], load: Callable[[list[str] | None], dict[str, Any]]) -> list[Variable]:
    def postponed(name: str, shape: tuple[int, ...]) -> Variable:
        return Variable(name, NUMBERS, shape, lambda: load([name])[name])

    headers = []
    # Listing fails on objects too, so only loading can tell whether the file is damaged.
    with contextlib.suppress(Exception):
        headers = whos()
    # SciPy fails on Octave's sparse logical matrices, which must not matter unless the model has one.
    later = {
        name: postponed(name, shape)
        for name, shape, kind in headers
        if kind == "logical" or (kind.endswith(("double", "single")) and math.prod(shape) > _READ_AT_ONCE)
    }
    with blaming_the_file():
        values = load([name for name, *_ in headers if name not in later] if later else None)
        found = [item for name, value in values.items() if not name.startswith("__") for item in _flat(name, value)]
    return [*found, *later.values()]


def _flat(name: str, value: Any) -> Iterator[Variable]:
    if isinstance(value, MatlabOpaque):
        yield Variable(name, OPAQUE, remedy=_INSTALL)
    elif (kind := getattr(value, "classname", None)) in _MODEL_CLASSES:
        yield from _model(name, value)
    elif kind is not None:
        yield Variable(name, f"a MATLAB {kind} object", remedy=f"if it is a linear model, save ss({name}) instead")
    elif isinstance(value, np.ndarray) and value.dtype.names:
        yield Variable(name, "a struct")
        for k, element in enumerate(value.ravel("F") if value.size <= _LARGEST_STRUCT_ARRAY else ()):
            for field in value.dtype.names:
                yield from _flat(f"{name}.{field}" if value.size == 1 else f"{name}({k + 1}).{field}", element[field])
    else:
        yield variable_of(name, value)
        if isinstance(value, np.ndarray) and value.dtype == object:
            for k, cell in enumerate(value.ravel("F")):
                if isinstance(cell, MatlabOpaque) or getattr(cell, "classname", None) in _MODEL_CLASSES:
                    yield from _flat(f"{name}{{{k + 1}}}", cell)


def _fields(value: Any) -> dict[str, Any]:
    """Those of one struct or object; none of anything else."""
    if isinstance(getattr(value, "properties", None), dict):
        return dict(value.properties)
    if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
        return {field: value.flat[0][field] for field in value.dtype.names}
    return {}


def _model(name: str, value: Any) -> Iterator[Variable]:
    """An ss, tf or zpk object, under the names that MATLAB shows its users. An array of them gives each one."""
    own = _fields(value)
    data = own.pop("Data_", own.pop("lti", None))
    several = isinstance(data, np.ndarray) and data.size > 1
    for k, part in enumerate(data.ravel("F") if several else [data]):
        scope = f"{name}({k + 1})" if several else name
        fields = {_PROPERTIES.get(key, key.removesuffix("_")): item for key, item in (own | _fields(part)).items()}
        fields |= {f"{key}Delay": item for key, item in _fields(fields.pop("Delay", None)).items()}
        needed = {"ss": [*"abcd"], "tf": ["num", "den"], "zpk": [*"zpk"]}[value.classname]
        if not {*needed, "Ts"} <= fields.keys():
            remedy = f"save the matrices that [A, B, C, D, E, Ts] = dssdata({scope}) gives"
            yield Variable(scope, f"a MATLAB {value.classname} object of an unknown layout", remedy=remedy)
            continue
        yield Variable(scope, MODEL)
        for key, item in fields.items():
            yield variable_of(f"{scope}.{key}", _polynomials(item) if key in ("num", "den") else item)


def _polynomials(cells: Any) -> Any:
    """Octave wraps each one in an object of its own."""
    is_cell_array = isinstance(cells, np.ndarray) and cells.dtype == object
    return np.frompyfunc(lambda cell: _fields(cell).get("poly", cell), 1, 1)(cells) if is_cell_array else cells
