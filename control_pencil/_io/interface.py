"""`load` and `save`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Literal

from .._linalg.thresholds import MAX_STATES
from .._models.adapters import as_model
from .._models.checks import Timebase, check_dt, check_size
from . import foreign, formats, saved
from .variables import Contents, Variable


def save(path: str | os.PathLike[str], model: Any) -> None:
    """Write a model to a MATLAB .mat file or a NumPy .npz file.

    `load` gives back the same kind of model, with every matrix bit for bit, the timebase and the names. The matrices
    are plain variables, which MATLAB and NumPy read without this package.

    Parameters
    ----------
    path : str or path-like
        Its suffix, ``.mat`` or ``.npz``, sets the format. An existing file is replaced only once the new one is whole.
    model : model
        A ``StateSpace``, a ``TransferFunction`` or any model of this package.

    Raises
    ------
    OSError
        If the file cannot be written. What was at `path` is then unchanged.

    Examples
    --------
    >>> import tempfile
    >>> import control_pencil as cp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     cp.save(f"{folder}/lag.mat", cp.dss(-1, 1, 1, 0, 2, inputs="force"))
    ...     G = cp.load(f"{folder}/lag.mat")
    >>> cp.dssdata(G).E, G.input_labels
    (array([[2.]]), ['force'])
    """
    target = _as_path(path)
    model = as_model(model, "model")
    formats.write(target, saved.variables_of(model))


def load(
    path: str | os.PathLike[str],
    *,
    struct: str | None = None,
    dt: Timebase | Literal["auto"] = "auto",
    max_states: int = MAX_STATES,
    **matrices: Any,
) -> Any:
    """Read a model from a MATLAB .mat file or a NumPy .npz file.

    A file that `save` did not write must hold A, B, C and perhaps D and E, or else the M, D, K, B and C of a
    second-order model. They may be sparse, of any numeric type, in lower case, in a struct, and among other variables.
    Where a file can be read in two ways, the error says which keyword settles it. Nothing is ever unpickled.

    Parameters
    ----------
    path : str or path-like
        The file. Its contents tell the format, whatever its suffix.
    struct : str, optional
        The struct that holds the model, such as ``"plant"`` or ``"models(2)"``; ``""`` is the top level of the file.
        Needed only if there are several models.
    dt : float, True or None, optional
        The timebase. By default it is the file's ``Ts``, and 0 (continuous time) if there is none.
    max_states : int, optional
        Larger models are refused before their matrices are read.
    **matrices : array_like, str or None
        Any of `A`, `B`, `C`, `D`, `E`, `M`, `K`, `Cp` and `Cv`, in place of what the file has under that name: a
        matrix, the name of a variable (``"Ar"``, or ``"B.T"`` for its transpose), or None to ignore it. Not for files
        that `save` wrote.

    Returns
    -------
    model
        The kind that was saved. From other files a `DescriptorSystem`, or what `second_order` makes.

    Raises
    ------
    ValueError
        If the file is damaged, ambiguous, too large, in MATLAB's v7.3 format, or without the matrices of a model.
    OSError
        If it cannot be opened.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> import control_pencil as cp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.savez(f"{folder}/port.npz", A=[[-1]], B=[[2]], E=[[3]])
    ...     G = cp.load(f"{folder}/port.npz", C="B.T")
    >>> print(G.dcgain().round(9))
    4.0
    """
    source = _as_path(path)
    if unknown := [key for key in matrices if key not in foreign.ROLES]:
        raise TypeError(f"unknown keywords {unknown}; load takes struct, dt, max_states and {', '.join(foreign.ROLES)}")
    if not isinstance(struct, str | None):
        raise TypeError(f"struct must be a name, not {struct!r}")
    if not (isinstance(dt, str) and dt == "auto"):
        dt = check_dt(dt)
    check_size(0, "a model", max_states)
    with open(source, "rb") as file:
        try:
            contents = formats.contents_of(file)
            model = _model_in(contents, struct, dt, max_states, matrices)
            contents.verify()
        except (ValueError, TypeError) as error:
            error.args = (f"cannot load {source}: {error}",)
            raise
    return model


def _as_path(path: Any) -> Path:
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {type(path).__name__}")
    return Path(os.fsdecode(path))


def _model_in(contents: Contents, struct: str | None, dt: Any, max_states: int, matrices: dict[str, Any]) -> Any:
    # MATLAB keeps the data of its objects in a variable without a name. Of a repeated name, the last counts, as there.
    variables = {variable.name: variable for variable in contents.variables if variable.name}
    reading = foreign.Reading(variables, _prefix(variables, struct, matrices), matrices, max_states)
    if saved.RECORD not in reading.own:
        return foreign.model_from(reading, dt, contents.from_matlab, variables)
    if matrices:
        raise TypeError(f"save wrote this file, so its matrices cannot be chosen; leave out {', '.join(matrices)}")
    return saved.model_from(reading.own, dt, max_states)


def _prefix(variables: dict[str, Variable], struct: str | None, matrices: dict[str, Any]) -> str:
    """What the names of the model's variables start with: "" at the top level, else the struct's name and a dot."""
    scopes: dict[str, set[str]] = {"": set()}
    for name in variables:
        scope, _, field = name.rpartition(".")
        scopes.setdefault(scope, set()).add(field.lower())
    if struct is None:
        named = {role: choice if isinstance(choice := matrices.get(role), str) else role for role in "AMK"}
        A, M, K = (name.lower() for name in named.values())
        found = [scope for scope, fields in scopes.items() if fields & {A, saved.RECORD} or {M, K} <= fields]
        # A mass m and a spring k among the parameters do not make a second model.
        found = [scope for scope in found if scopes[scope] & {"b", saved.RECORD}] or found
        if len(found) > 1:
            raise ValueError(f"it holds several models; pass one of {', '.join(f'struct={name!r}' for name in found)}")
        struct = found[0] if found else ""
    if struct not in scopes:
        raise ValueError(f"struct={struct!r} names no struct; it has {foreign.listed(variables)}")
    return struct and struct + "."
