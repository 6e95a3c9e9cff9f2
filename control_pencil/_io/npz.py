"""The variables of a NumPy archive. A sparse matrix M stands there as M.data, M.indices, M.indptr and M.shape."""

from __future__ import annotations

import zipfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from numpy.lib import format as npy

from .variables import CELLS, NUMBERS, Variable, blaming_the_file, contents_of

_SPARSE_PARTS = ("data", "indices", "indptr", "shape")


def arrays_of(values: dict[str, Any]) -> dict[str, Any]:
    """What `numpy.savez` can write without pickles."""
    arrays: dict[str, Any] = {}
    for name, value in values.items():
        if scipy.sparse.issparse(value):
            by_rows = value.tocsr()
            arrays |= {f"{name}.{part}": getattr(by_rows, part) for part in _SPARSE_PARTS}
        else:
            arrays[name] = value
    return arrays


def variables(path: Path) -> list[Variable]:
    with blaming_the_file(), zipfile.ZipFile(path) as archive:
        # A wrong length makes zipfile take the rest of the directory for a comment, so that matrices would seem absent.
        if any(b"PK\1\2" in member.comment + member.extra for member in archive.infolist()):
            raise ValueError("the archive's directory is broken")
        found = [_listed(path, archive, member) for member in archive.infolist()]
        names = {variable.name for variable in found}
        stems = sorted({name.rpartition(".")[0] for name in names})
        for stem in (stem for stem in stems if all(f"{stem}.{part}" in names for part in _SPARSE_PARTS)):
            shape = tuple(_read(path, f"{stem}.shape").tolist())
            found = [variable for variable in found if not variable.name.startswith(f"{stem}.")]
            found.append(Variable(stem, NUMBERS, shape, partial(_read_sparse, path, stem, shape), is_sparse=True))
    return found


def _listed(path: Path, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Variable:
    name = member.filename.removesuffix(".npy")
    with archive.open(member) as stream:
        if name == member.filename:
            return Variable(name, "a file that is no array")
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
    if contents_of(dtype) == CELLS:
        remedy = "unpickling can run code and is never done, so save plain arrays, a sparse matrix M as M.toarray()"
        return Variable(name, "pickled Python objects", remedy=remedy)
    return Variable(name, contents_of(dtype), shape, partial(_read, path, name))


def _read(path: Path, name: str) -> Any:
    with np.load(path, allow_pickle=False) as archive:
        return archive[name]


def _read_sparse(path: Path, name: str, shape: tuple[int, ...]) -> Any:
    return scipy.sparse.csr_array(tuple(_read(path, f"{name}.{part}") for part in _SPARSE_PARTS[:3]), shape)
