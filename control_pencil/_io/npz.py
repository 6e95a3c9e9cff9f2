"""The variables of a NumPy archive. `numpy.load` would allocate an array before its shape could be checked."""

from __future__ import annotations

import contextlib
import math
import os
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from .variables import NUMBERS, TEXT, Contents, Variable, damaged

_CHUNK = 1 << 16
_END_RECORD, _END_RECORD_BYTES = b"PK\5\6", 22


@contextlib.contextmanager
def _blaming_the_file() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        # The archive, its decompressors and the parser of headers have a dozen exceptions between them.
        raise damaged(str(error) or type(error).__name__) from None


def contents(file: BinaryIO) -> Contents:
    with _blaming_the_file():
        archive = zipfile.ZipFile(file)
        # zipfile passes over members in silence if a length in the directory is wrong.
        file.seek(-_END_RECORD_BYTES, os.SEEK_END)
        record = file.read()
        if record.startswith(_END_RECORD) and int.from_bytes(record[10:12], "little") > len(archive.infolist()):
            raise ValueError("the archive's directory is incomplete")
        variables = [_listed(archive, member) for member in archive.infolist()]

    def verify() -> None:
        for member in archive.infolist():
            with _blaming_the_file(), archive.open(member) as stream:
                while stream.read(_CHUNK):
                    pass

    return Contents(variables, verify, from_matlab=False)


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    return npy.read_array_header_1_0(stream) if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0(stream)


def _listed(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Variable:
    name = member.filename.removesuffix(".npy")
    with archive.open(member) as stream:
        if name == member.filename:
            return Variable(name, "a file that is no array")
        shape, _, dtype = _header(stream)
    if min(shape, default=0) < 0:
        raise ValueError(f"{name} has shape {shape}")
    if dtype.hasobject:
        remedy = "unpickling can run code and is never done, so save plain arrays, a sparse matrix M as M.toarray()"
        return Variable(name, "pickled Python objects", remedy=remedy)
    if dtype.kind in "biufc":
        return Variable(name, NUMBERS, shape, partial(_read, archive, member))
    if dtype.kind == "U" and not shape:
        return Variable(name, TEXT, (1, dtype.itemsize // 4), partial(_read, archive, member))
    return Variable(name, f"data of type {dtype}")


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> NDArray[Any]:
    with _blaming_the_file(), archive.open(member) as stream:
        shape, by_columns, dtype = _header(stream)
        # One byte more than is due, so that the stream reaches its checksum, or shows that the shape is wrong.
        data = stream.read(math.prod(shape) * dtype.itemsize + 1)
        return np.frombuffer(data, dtype).reshape(shape, order="F" if by_columns else "C")
