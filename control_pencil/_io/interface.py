"""`load` and `save`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Literal, NamedTuple

from .._linalg.thresholds import MAX_STATES
from .._models.adapters import as_model
from .._models.checks import Timebase, check_dt, check_size
from . import foreign, formats, matlab, saved
from .reading import ROLES, Reading, field_of
from .variables import Variable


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
    formats.write(target, saved.variables_of(model, target.suffix.lower()))


def load(
    path: str | os.PathLike[str],
    *,
    struct: str | None = None,
    dt: Timebase | Literal["auto"] = "auto",
    max_states: int = MAX_STATES,
    **matrices: Any,
) -> Any:
    """Read a model from a MATLAB .mat file, a NumPy .npz file or a set of Matrix Market files.

    A file that `save` did not write may hold an ``ss``, ``tf`` or ``zpk`` object of MATLAB or Octave; A, B, C and
    perhaps D and E; the M, D, K, B and C of a second-order model; Modelica's ABCD and nx; num and den; or z, p and k.
    The matrices may be sparse, of any numeric type, in lower case, in a struct, and among other variables. Where a file
    can be read in two ways, the error says which keyword settles it. Nothing is ever unpickled.

    Parameters
    ----------
    path : str or path-like
        The file. Its contents tell the format, whatever its suffix. Of a Matrix Market set, any file or their folder.
    struct : str, optional
        The struct or object that holds the model, such as ``"plant"`` or ``"models(2)"``; ``""`` is the top level of
        the file. Needed only if there are several models.
    dt : float, True or None, optional
        The timebase. By default it is the file's ``Ts``, and 0 (continuous time) if there is none.
    max_states : int, optional
        A larger dense model is refused before its matrices are read. For a sparse one, see `dss`.
    **matrices : array_like, str or None
        Any of `A`, `B`, `C`, `D`, `E`, `M`, `K`, `Cp` and `Cv`, in place of what the file has under that name: a
        matrix, the name of a variable (``"Ar"``, or ``"B.T"`` for its transpose), or None to ignore it. Likewise
        `ABCD`, `num` and `z`. Not for files that `save` wrote.

    Returns
    -------
    model
        The kind that was saved. From other files a `DescriptorSystem`, what `second_order` makes, or for num and den a
        ``TransferFunction``.

    Raises
    ------
    ValueError
        If the file is damaged, ambiguous, too large or without a model; or if it has MATLAB's objects or v7.3 format,
        and the extra ``matlab`` is not installed.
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
    if unknown := [key for key in matrices if key not in (*ROLES, "ABCD", "num", "z")]:
        raise TypeError(f"unknown keywords {unknown}; load takes struct, dt, max_states and {', '.join(ROLES)}")
    if not isinstance(struct, str | None):
        raise TypeError(f"struct must be a name, not {struct!r}")
    if not (isinstance(dt, str) and dt == "auto"):
        dt = check_dt(dt)
    check_size(0, "a model", max_states)
    try:
        return _model_in(source, struct, dt, max_states, matrices)
    except (ValueError, TypeError) as error:
        error.args = (f"cannot load {source}: {error}",)
        raise


def _as_path(path: Any) -> Path:
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {type(path).__name__}")
    return Path(os.fsdecode(path))


def _model_in(path: Path, struct: str | None, dt: Any, max_states: int, matrices: dict[str, Any]) -> Any:
    variables, from_matlab = formats.read(path)
    found = _candidates(variables, struct, matrices, max_states)
    settled = found and (found[0].precedence == 0 or struct is not None)
    if not settled and any(variable.holds == matlab.OPAQUE for variable in variables):
        variables = matlab.by_matio(path, "it holds a MATLAB object")
        found = _candidates(variables, struct, matrices, max_states)
    if len(found) > 1:
        raise _several(found)
    if not found:
        raise foreign.no_model({variable.name: variable for variable in variables}, struct)
    _, reading, layout = found[0]
    if layout is not None:
        return foreign.model_from(reading, layout, dt, from_matlab)
    if matrices:
        raise TypeError(f"save wrote this file, so its matrices cannot be chosen; leave out {', '.join(matrices)}")
    return saved.model_from(reading.own, dt, max_states)


class _Candidate(NamedTuple):
    precedence: int
    reading: Reading
    layout: foreign.Layout | None  # None for what `save` wrote


def _candidates(listing: list[Variable], struct: str | None, chosen: dict[str, Any], limit: int) -> list[_Candidate]:
    """The models of first precedence: in the struct that was asked for, or else in any that has the chosen names."""
    variables = {variable.name: variable for variable in listing}
    if struct is None:
        leaders = [
            choice.lower() for role in ("A", "M", "ABCD", "num", "z") if isinstance(choice := chosen.get(role), str)
        ]
        marks = leaders or (saved.RECORD, "a", "m", "abcd", "num", "z")
        scopes = dict.fromkeys(scope for scope, field in map(field_of, variables) if field.lower() in marks) or [""]
    else:
        scopes = [struct] if not struct or any(name.startswith(f"{struct}.") for name in variables) else []
    found = []
    for reading in (Reading(variables, scope and f"{scope}.", chosen, limit) for scope in scopes):
        layouts = [(0, None)] if saved.RECORD in reading.own else foreign.layouts_in(reading)
        found += [_Candidate(precedence, reading, layout) for precedence, layout in layouts]
    first = min((candidate.precedence for candidate in found), default=0)
    return [candidate for candidate in found if candidate.precedence == first]


def _several(found: list[_Candidate]) -> ValueError:
    scopes = dict.fromkeys(candidate.reading.prefix[:-1] for candidate in found)
    if len(scopes) > 1:
        return ValueError(f"it holds several models; pass one of {', '.join(f'struct={name!r}' for name in scopes)}")
    first, second = (candidate.layout.marks for candidate in found[:2] if candidate.layout)
    return ValueError(
        f"it holds a model in {', '.join(first)} and one in {', '.join(second)}; pass {first[0]}=None to ignore the "
        f"first, or {second[0]}=None for the second"
    )
