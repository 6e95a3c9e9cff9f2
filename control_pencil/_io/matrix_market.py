"""A set of Matrix Market files, one for each matrix: plant.A, plant.B, ..., or plant_A.mtx, or A.mtx."""

from __future__ import annotations

import gzip
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import scipy.io

from .variables import NUMBERS, Unreadable, Variable, blaming_the_file

_LETTERS = "[ABCDEKM]|C[pv]"
_INTEGER, _REAL = r"[ \t]*-?\d+(?:\.0*)?(?!\S)", r"[ \t]*-?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?(?!\S)"
_VALUES = {"pattern": "", "integer": _INTEGER, "complex": _REAL * 2}


def _stem(path: Path) -> str:
    return re.sub(r"(\.(mtx|mm|txt))?(\.gz)?$", "", path.name, flags=re.IGNORECASE)


def _set_of(path: Path) -> str | None:
    """The name of the set, if the file's name ends in that of a model's matrix."""
    found = re.fullmatch(f"(?:(.*)[._-])?(?:{_LETTERS})", _stem(path), re.IGNORECASE)
    return found and (found[1] or "")


def _header(path: Path) -> tuple[int, int, int, str, str, str]:
    with blaming_the_file():
        return scipy.io.mminfo(str(path))


def is_matrix(path: Path) -> bool:
    try:
        return path.is_file() and bool(_header(path))
    except ValueError:
        return False


def variables(path: Path) -> list[Variable]:
    """The matrices of the set to which a file belongs, or of the one set in a folder."""
    files = sorted(file for file in (path if path.is_dir() else path.parent).iterdir() if file.is_file())
    sets = {name: file for file in files if (name := _set_of(file)) is not None and is_matrix(file)}
    if not path.is_dir():
        name = _stem(path) if _stem(path) in sets else _set_of(path)
        if name is None:
            name = re.sub(r"[._-]?[^._-]*$", "", _stem(path))
    elif len(sets) == 1:
        (name,) = sets
    else:
        choice = f"pass one of {', '.join(file.name for file in sets.values())}" if sets else "pass the file to read"
        raise ValueError(f"it is a folder with {len(sets) or 'no'} sets of Matrix Market files; {choice}")
    found: dict[str, Path] = {}
    for role, file in _members(name, files):
        if found.setdefault(role, file) != file:
            raise ValueError(f"both {found[role].name} and {file.name} could be its {role}; move one of them away")
    return [_variable(role, file) for role, file in found.items()]


def _members(name: str, files: list[Path]) -> Iterator[tuple[str, Path]]:
    pattern = re.escape(name) + r"(?:[._-]([A-Za-z][A-Za-z0-9]*))?" if name else r"([A-Za-z]\w*)"
    for file in files:
        found = re.fullmatch(pattern, _stem(file))
        # A broken plant.E must not pass for absent, whereas plant.m is some script.
        if found and (".mtx" in file.suffixes or re.fullmatch(_LETTERS, found[1] or "") or is_matrix(file)):
            # The SuiteSparse collection gives A the bare name of the set.
            yield found[1] or "A", file


def _variable(role: str, file: Path) -> Variable:
    if not is_matrix(file):
        return Variable(role, "no matrix", remedy=f"{file.name} has no sound Matrix Market header")
    rows, columns, _, layout, field, _ = _header(file)
    return Variable(role, NUMBERS, (rows, columns), lambda: _read(file, layout, field), is_sparse=layout != "array")


def _read(file: Path, layout: str, field: str) -> Any:
    text = (gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()) + b"\n"
    # SciPy drops what it does not expect at the end of a line, and so reads 1.5D+02 as 1.5, and 1,5 as 1.
    entry = _INTEGER * 2 * (layout != "array") + _VALUES.get(field, _REAL)
    sizes = next(re.finditer(rb"^[ \t]*\d.*", text, re.MULTILINE))
    if odd := re.compile(rf"\n(?!(?:{entry})?[ \t\r]*\n|%)(.+)".encode()).search(text, sizes.end()):
        line = text.count(b"\n", 0, odd.end()) + 1
        raise Unreadable(
            f"line {line} of {file.name}, {odd[1][:80].decode('latin-1').strip()!r}, is no {field} entry; write one "
            "entry on each line, with numbers such as -1.5e+02"
        )
    return scipy.io.mmread(io.BytesIO(text))
