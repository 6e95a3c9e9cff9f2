"""The package's own format: a model's matrices as plain variables, and the rest in one line of JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import control as ct
import numpy as np
import scipy.sparse

from .._api.conversions import dss, dssdata
from .._api.polynomial import mfd, polymat, rosenbrock, second_order
from .._linalg.dense import Array
from .._models.adapters import fractions_of
from .._models.checks import Timebase, as_array, check_dt, check_size
from .._models.descriptor import DescriptorSystem
from .._models.model import Model
from .._models.polynomial import PolynomialSystem
from .._models.quadruple import Quadruple
from .._models.signals import check_labels, check_names, labels_of, state_names_of
from .variables import NUMBERS, TEXT, Variable, damaged

# The variable that holds the JSON, and so marks a file as ours.
RECORD = "control_pencil"
# Version 2 adds sparse matrices to .npz files. Every other file is still written as version 1.
VERSION = 2

_OCTAVES_STATIC_GAIN = -2


def _statespace(A: Array, B: Array, C: Array, D: Array, max_states: int, states: Any = None, **labels: Any) -> Any:
    matrices = dssdata(dss(A, B, C, D, max_states=max_states))[:4]
    if any(map(np.iscomplexobj, matrices)):
        raise ValueError("it was saved as a StateSpace, which cannot be complex, and has been changed since")
    states, labels = check_names(states, len(A), "states"), check_labels(matrices[3].shape, **labels)
    return ct.StateSpace(*matrices, states=states, remove_useless_states=False, **labels)


def _transfer_function(num: Array, den: Array, max_states: int, **labels: Any) -> Any:
    if num.shape[1:] != den.shape[1:] or not num.size or not den.size or np.iscomplexobj(num) or np.iscomplexobj(den):
        raise ValueError(f"num and den must be real and fit each other, but have shapes {num.shape} and {den.shape}")
    entries = ([list(row) for row in P.transpose(1, 2, 0)] for P in (num, den))
    return ct.TransferFunction(*entries, **check_labels((num.shape[1], num.shape[2]), **labels))


class _Kind(NamedTuple):
    make: Callable[..., Any]
    matrices: tuple[str, ...]
    # States for each row of the first matrix; 0 marks polynomial coefficients, whose shape does not tell.
    states_per_row: int = 0


_KINDS = {
    "ss": _Kind(_statespace, tuple("ABCD"), 1),
    "dss": _Kind(dss, tuple("ABCDE"), 1),
    "Quadruple": _Kind(Quadruple, ("A0", "A1", "B0", "B1", "C0", "C1", "D0", "D1"), 1),
    "second_order": _Kind(second_order, ("M", "D", "K", "B", "Cp", "Cv"), 2),
    "tf": _Kind(_transfer_function, ("num", "den")),
    "polymat": _Kind(polymat, ("coeffs",)),
    "mfd": _Kind(mfd, tuple("ND")),
    "rosenbrock": _Kind(rosenbrock, tuple("TUVW")),
}


def _matlab_sample_time(dt: Timebase) -> float:
    return -1.0 if dt is True else float(dt or 0)


def timebase_in(variable: Variable, max_states: int) -> Timebase:
    """The timebase that a variable gives, in MATLAB's convention or in python-control's."""
    values = variable.value(max_states)
    value = values.sum().item() if math.prod(values.shape) < 2 else None
    if value == _OCTAVES_STATIC_GAIN and variable.name.endswith((".Ts", "tsam")):
        return None
    if value is None or isinstance(value, complex) or not (value == -1 or 0 <= value < np.inf):
        raise ValueError(f"{variable.name} is not a sample time, 0 or -1; pass the timebase as dt=...")
    return True if value == -1 else check_dt(value or 0)


def _stacked(entries: Any) -> Array:
    """The polynomials of a TransferFunction in the layout of `polymat`, padded with leading zeros."""
    P = np.zeros((max(map(len, entries.flat)), *entries.shape))
    for i, j in np.ndindex(entries.shape):
        P[len(P) - len(entries[i, j]) :, i, j] = entries[i, j]
    return P


def variables_of(model: Any, suffix: str) -> dict[str, Any]:
    """What a file holds for this model."""
    if isinstance(model, Model):
        kind, arguments = model._constructor, model._arguments()
    elif isinstance(model, ct.StateSpace):
        kind, arguments = "ss", {key: as_array(getattr(model, key), f"model.{key}") for key in "ABCD"}
    else:
        kind = "tf"
        fractions_of(model, "model")  # refuses what could not be loaded again
        arguments = {key: _stacked(getattr(model, f"{key}_array")) for key in ("num", "den")}
    matrices = {key: arguments.pop(key) for key in _KINDS[kind].matrices}
    dt = check_dt(model.dt)
    version = 2 if suffix == ".npz" and any(map(scipy.sparse.issparse, matrices.values())) else 1
    record = {"version": version, "kind": kind, **labels_of(model), "dt": dt, **arguments}
    if _KINDS[kind].states_per_row:
        record["states"] = state_names_of(model)
    if isinstance(model, PolynomialSystem):
        record["descriptor"] = True
    if isinstance(model, DescriptorSystem) and list(model._renamed_states) not in ([], record.get("states")):
        record["explicit_states"] = model.state_labels
    # The record goes first, so that what is left of a file cut short is not taken for another program's.
    return {RECORD: json.dumps(record), "Ts": _matlab_sample_time(dt), **matrices}


def _record(variable: Variable, max_states: int) -> dict[str, Any]:
    text = "".join(variable.value(max_states, TEXT).flat)
    try:
        record = json.loads(text)
    except (ValueError, RecursionError):
        raise damaged(f"{variable.name} is not JSON") from None
    if not isinstance(record, dict) or type(record.get("version")) is not int or record["version"] < 1:
        raise damaged(f"{variable.name} gives no format version")
    if record["version"] > VERSION:
        raise ValueError(
            f"it has format version {record['version']}, and this release of control_pencil reads up to version "
            f"{VERSION}; upgrade control_pencil"
        )
    if not isinstance(record.get("kind"), str) or record["kind"] not in _KINDS or "dt" not in record:
        raise damaged(f"{variable.name} gives no known kind of model, or no timebase")
    return record


def model_from(variables: dict[str, Variable], dt: Any, max_states: int) -> Any:
    """The model that was saved, with any changes made since to its matrices or to Ts."""
    record = _record(variables[RECORD], max_states)
    kind = _KINDS["dss" if record["kind"] == "ss" and "E" in variables else record["kind"]]
    if missing := [key for key in ("Ts", *kind.matrices) if key not in variables]:
        raise damaged(f"it lacks {', '.join(missing)}")
    first = variables[kind.matrices[0]]
    stays_sparse = first.is_sparse and kind.make is dss
    check_size(0 if stays_sparse else kind.states_per_row * max(first.shape, default=1), first.name, max_states)
    for key in kind.matrices:
        variables[key].require(NUMBERS, max_states)
    arguments = {key: variables[key].value(max_states) for key in kind.matrices}
    if not stays_sparse:
        arguments = {key: as_array(M, key, max_states) for key, M in arguments.items()}
    if not kind.states_per_row:
        # MATLAB drops trailing dimensions of length one when it saves a file again.
        arguments = {key: P.reshape(P.shape + (1,) * (3 - P.ndim)) for key, P in arguments.items()}
    if dt == "auto":
        dt, stated = check_dt(record["dt"]), timebase_in(variables["Ts"], max_states)
        dt = dt if _matlab_sample_time(dt) == _matlab_sample_time(stated) else stated
    arguments |= {key: record[key] for key in ("inputs", "outputs", "states", "name", "side") if key in record}
    model = kind.make(**arguments, dt=dt, max_states=max_states)
    if record.get("descriptor") and record["kind"] == "polymat":
        model = PolynomialSystem(model.coeffs, **labels_of(model))
    if "explicit_states" in record:
        model.set_states(check_names(record["explicit_states"], model.nstates, "explicit_states"))
    return model
