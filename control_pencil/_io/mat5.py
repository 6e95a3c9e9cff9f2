"""The variables of a MATLAB file of level 5, as `save -v6` and `save -v7` write it.

SciPy's reader trusts the file, so that one damaged byte can crash the interpreter, and it reads a struct whole.
"""

from __future__ import annotations

import math
import os
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .variables import NUMBERS, TEXT, Contents, Variable, damaged, densified, joined

HEADER_BYTES = 128

_CHUNK = 1 << 16
_DEEPEST_STRUCT = 8
_LARGEST_STRUCT_ARRAY = 1000

# The types of data elements. The last three are UTF-8, UTF-16 and UTF-32.
_DTYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_DTYPES |= {16: "u1", 17: "u2", 18: "u4"}
_MATRIX, _COMPRESSED = 14, 15

# The classes of arrays, and their flags.
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _OPAQUE = 1, 2, 3, 4, 5, 17
_NUMERIC = range(6, 16)
_LOGICAL, _COMPLEX = 0x200, 0x800


class _Stream:
    """The bytes of one top-level variable, inflated no further than they are read."""

    def __init__(self, file: BinaryIO, order: str, start: int, end: int, compressed: bool) -> None:
        self.order, self.position = order, 0
        self._file, self._next, self._end = file, start, end
        self._inflater = zlib.decompressobj() if compressed else None

    def _stored(self, count: int) -> bytes:
        self._file.seek(self._next)
        data = self._file.read(min(count, self._end - self._next))
        self._next += len(data)
        return data

    def _some(self, count: int) -> bytes:
        """Up to `count` bytes; none only at the end."""
        if self._inflater is None:
            return self._stored(count)
        while not self._inflater.eof:
            stored = self._inflater.unconsumed_tail or self._stored(_CHUNK)
            try:
                data = self._inflater.decompress(stored, count)
            except zlib.error as error:
                raise damaged(error) from None
            if data:
                return data
            if not stored:
                raise damaged("compressed data end early")
        return b""

    def _pieces(self, count: int) -> Iterator[bytes]:
        if count < 0:
            raise damaged("a variable is longer than it says")
        while count:
            piece = self._some(min(count, _CHUNK))
            if not piece:
                raise damaged("a variable is shorter than it says")
            count -= len(piece)
            self.position += len(piece)
            yield piece

    def skip_to(self, position: int) -> None:
        for _ in self._pieces(position - self.position):
            pass

    def verify(self) -> None:
        while self._inflater and self._some(_CHUNK):
            pass

    def word(self) -> int:
        return int(np.frombuffer(b"".join(self._pieces(4)), self.order + "u4")[0])

    def element(self, most: int = _CHUNK, *, logical: bool = False) -> NDArray[Any]:
        """The next data element, cut to `most` numbers."""
        self.skip_to(self.position + -self.position % 8)
        # An element of up to four bytes keeps its length in the upper half of its type.
        length, code = divmod(self.word(), 1 << 16)
        length = length or self.word()
        if code not in _DTYPES:
            raise damaged(f"unknown data type {code}")
        # MATLAB marks the values of a sparse logical matrix as doubles, but writes one byte for each.
        dtype = np.dtype("u1" if logical and length < 8 * most else self.order + _DTYPES[code])
        if length % dtype.itemsize:
            raise damaged("an array ends within a number")
        end = self.position + length
        data = b"".join(self._pieces(min(length, most * dtype.itemsize)))
        self.skip_to(end)
        return np.frombuffer(data, dtype)

    def integers(self, most: int = _CHUNK) -> NDArray[np.int64]:
        values = self.element(most)
        if values.dtype.kind == "f" or (values.astype(np.int64) < 0).any():
            raise damaged("a size or an index is not a natural number")
        return values.astype(np.int64)

    def text(self) -> str:
        return self.element().tobytes().decode("latin-1")


def contents(file: BinaryIO, order: str) -> Contents:
    """List a file whose byte order is "<" or ">"."""
    size, start = file.seek(0, os.SEEK_END), HEADER_BYTES
    openers = []
    while start < size:
        tag = _Stream(file, order, start, size, False)
        code, end = tag.word(), start + 8 + tag.word()
        if end > size:
            raise damaged("a variable runs past the end")
        compressed = code == _COMPRESSED
        openers.append(partial(_Stream, file, order, start + 8 * compressed, end, compressed))
        start = end

    def verify() -> None:
        for reopen in openers:
            reopen().verify()

    return Contents([variable for reopen in openers for variable in _listed(reopen(), reopen)], verify)


def _listed(stream: _Stream, reopen: Callable[[], _Stream], field: str = "") -> Iterator[Variable]:
    """The variable at the stream's position, or the fields if it is a struct. A field is passed over to its end."""
    if stream.word() != _MATRIX:
        raise damaged("a variable does not start where it should")
    length = stream.word()
    end = stream.position + length
    if not length:
        yield Variable(field, NUMBERS, (0, 0), partial(np.zeros, (0, 0)))
        return
    flags = int(stream.integers()[:1].sum())
    kind = flags & 0xFF
    shape = () if kind == _OPAQUE else tuple(stream.integers(32).tolist())
    own_name = stream.text()
    name = field or own_name
    if kind in (_CHAR, _SPARSE, *_NUMERIC):
        read = partial(_read, reopen, stream.position, flags, shape)
        yield Variable(name, TEXT if kind == _CHAR else NUMBERS, shape, read)
    elif kind in (_OBJECT, _OPAQUE):
        if kind == _OPAQUE:
            stream.text()  # the object system, which precedes the class
        remedy = (
            f"only MATLAB can read its objects, so there run [A, B, C, D, E, Ts] = dssdata({name}); "
            "save('model.mat', 'A', 'B', 'C', 'D', 'E', 'Ts', '-v7')"
        )
        yield Variable(name, f"a MATLAB {stream.text()} object", remedy=remedy)
    elif kind == _STRUCT and name.count(".") < _DEEPEST_STRUCT and math.prod(shape) <= _LARGEST_STRUCT_ARRAY:
        yield from _fields(stream, reopen, name, math.prod(shape))
    else:
        yield Variable(name, {_CELL: "a cell array", _STRUCT: "a large struct"}.get(kind, "data of an unknown class"))
    if field:
        stream.skip_to(end)


def _fields(stream: _Stream, reopen: Callable[[], _Stream], name: str, count: int) -> Iterator[Variable]:
    width, names = max(1, int(stream.integers()[:1].sum())), stream.text()
    fields = [names[at : at + width].partition("\0")[0] for at in range(0, len(names), width)]
    yield Variable(name, "a struct")
    for index in range(count):
        for field in fields:
            stream.skip_to(stream.position + -stream.position % 8)
            yield from _listed(stream, reopen, f"{name}.{field}" if count == 1 else f"{name}({index + 1}).{field}")


def _read(reopen: Callable[[], _Stream], position: int, flags: int, shape: tuple[int, ...]) -> NDArray[Any]:
    stream = reopen()
    stream.skip_to(position)
    size = math.prod(shape)
    if flags & 0xFF == _CHAR:
        return np.array(stream.integers(size).clip(max=255).astype("u1").tobytes().decode("latin-1"))
    if flags & 0xFF != _SPARSE:
        values = _values(stream, size + 1, flags & _COMPLEX)
        if len(values) != size:
            raise damaged("a matrix does not have as many entries as its shape says")
        return (values != 0 if flags & _LOGICAL else values).reshape(shape, order="F")
    if len(shape) != 2:
        raise damaged("a sparse matrix does not have two dimensions")
    rows, starts = stream.integers(size), stream.integers(shape[1] + 2)
    if len(starts) != shape[1] + 1 or starts[0] or (np.diff(starts) < 0).any() or starts[-1] > len(rows):
        raise damaged("the columns of a sparse matrix are out of order")
    count = int(starts[-1])
    values = stream.element(count, logical=True) if flags & _LOGICAL else _values(stream, count, flags & _COMPLEX)
    return densified(shape, rows[:count], np.repeat(np.arange(shape[1]), np.diff(starts)), values)


def _values(stream: _Stream, most: int, is_complex: int) -> NDArray[Any]:
    real = stream.element(most)
    if not is_complex:
        return real
    imaginary = stream.element(most)
    if len(imaginary) != len(real):
        raise damaged("the real and imaginary parts of a matrix differ in length")
    return joined(real, imaginary)
