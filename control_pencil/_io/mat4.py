"""The variables of a MATLAB file of level 4, which many simulation programs still write."""

from __future__ import annotations

import os
import struct
from functools import partial
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .variables import NUMBERS, Contents, Variable, damaged, densified, joined

_HEADER_BYTES = 20
_PRECISIONS = ("f8", "f4", "i4", "i2", "u2", "u1")
_FULL, _TEXT, _SPARSE = range(3)

# The decimal digits of a variable's first word give its byte order, a zero, its precision and its form.
_TYPES = {
    struct.pack(order + "i", 1000 * i + 10 * j + form): (order, np.dtype(order + precision), form)
    for i, order in enumerate("<>")
    for j, precision in enumerate(_PRECISIONS)
    for form in (_FULL, _TEXT, _SPARSE)
}


def starts_with_variable(head: bytes) -> bool:
    return head[:4] in _TYPES


def contents(file: BinaryIO) -> Contents:
    size, start = file.seek(0, os.SEEK_END), 0
    variables = []
    while start < size:
        file.seek(start)
        header = file.read(_HEADER_BYTES)
        if len(header) < _HEADER_BYTES or not starts_with_variable(header):
            raise damaged("a variable does not start where it should")
        order, dtype, form = _TYPES[header[:4]]
        rows, columns, is_complex, name_length = struct.unpack(order + "4I", header[4:])
        data = start + _HEADER_BYTES + name_length
        start = data + rows * columns * dtype.itemsize * (2 if is_complex and form != _SPARSE else 1)
        if start > size or not name_length:
            raise damaged("a variable runs past the end, or has no name")
        name = file.read(name_length).decode("latin-1").partition("\0")[0]
        read = partial(_full, file, data, dtype, (rows, columns), bool(is_complex) and form != _SPARSE)
        if form == _TEXT:
            variables.append(Variable(name, "characters"))
        else:
            variables.append(
                _sparse(name, read()) if form == _SPARSE else Variable(name, NUMBERS, (rows, columns), read)
            )
    return Contents(variables)


def _full(file: BinaryIO, start: int, dtype: np.dtype[Any], shape: tuple[int, int], is_complex: bool) -> NDArray[Any]:
    def part() -> NDArray[Any]:
        return np.frombuffer(file.read(shape[0] * shape[1] * dtype.itemsize), dtype).reshape(shape, order="F")

    file.seek(start)
    return joined(part(), part()) if is_complex else part()


def _sparse(name: str, table: NDArray[Any]) -> Variable:
    """Each line of the table is a row, a column and a value; the last line gives the shape."""
    if not len(table) or table.shape[1] not in (3, 4) or not all(0 <= size < np.inf for size in table[-1, :2]):
        raise damaged("a sparse matrix has no shape")
    shape, entries = (int(table[-1, 0]), int(table[-1, 1])), table[:-1].astype(float)
    values = entries[:, 2] if table.shape[1] == 3 else joined(entries[:, 2], entries[:, 3])
    return Variable(name, NUMBERS, shape, partial(densified, shape, entries[:, 0] - 1, entries[:, 1] - 1, values))
