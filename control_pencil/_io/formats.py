"""The format of a file: known by its first bytes when it is read, and by its suffix when it is written."""

from __future__ import annotations

import errno
import os
import shutil
import uuid
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.io

from . import matlab, matrix_market, npz
from .variables import Variable, damaged

_OCTAVE = "it is in one of Octave's own formats; load it in Octave, and save it again with the option '-v7'"
_UNREADABLE = {
    b"# Created by Octave": _OCTAVE,
    b"# name:": _OCTAVE,
    b"Octave-1-": _OCTAVE,
    b"\x89HDF": "it is a bare HDF5 file; if Octave wrote it, save it again there with the option '-v7'",
    b"\x93NUMPY": "it is a .npy file of one array; save all matrices together, with numpy.savez(path, A=A, B=B, C=C)",
    b"\x1f\x8b": "it is compressed with gzip; unpack it first",
    b"version https://git-lfs": "it is a Git LFS pointer; fetch the file itself with git lfs pull",
    b"%%MatrixMarket": "its Matrix Market header, or the line with the sizes, is not valid",
}
# The end of a MAT-file's header gives its version and byte order. Version 4 has none, and starts with a small number.
_VERSION_5, _VERSION_7_3 = (b"\0\1IM", b"\1\0MI"), (b"\0\2IM", b"\2\0MI")


class Contents(NamedTuple):
    variables: list[Variable]
    from_matlab: bool


def read(path: Path) -> Contents:
    if path.is_dir():
        return Contents(matrix_market.variables(path), from_matlab=False)
    with open(path, "rb") as file:
        head = file.read(128)
    if not head:
        raise damaged("it is empty")
    if head.startswith(b"PK"):
        return Contents(npz.variables(path), from_matlab=False)
    if head[124:] in _VERSION_7_3 or head.startswith(b"MATLAB 7.3"):
        return Contents(matlab.by_matio(path, "it is a MATLAB v7.3 (HDF5) file, not one saved with '-v7'"), True)
    if head[124:] in _VERSION_5 or b"\0\0" in (head[:2], head[2:4]):
        return Contents(matlab.by_scipy(path, from_octave=b"Octave" in head), from_matlab=True)
    if matrix_market.is_matrix(path):
        return Contents(matrix_market.variables(path), from_matlab=False)
    for start, message in _UNREADABLE.items():
        if head.startswith(start):
            raise ValueError(message)
    if head.startswith(b"MATLAB"):
        raise damaged("its header is incomplete")
    raise ValueError(
        "it is not a .mat, .npz or Matrix Market file, or its start is damaged; write one with MATLAB's save and the "
        "option '-v7', or with numpy.savez"
    )


def write(path: Path, variables: dict[str, Any]) -> None:
    """Write a new file beside `path`, and move it there only when it is whole."""
    suffix = path.suffix.lower()
    if suffix not in (".mat", ".npz"):
        raise ValueError(f"path must end in .mat or .npz, which sets the format, but is {str(path)!r}")
    # Replacing a file would otherwise cut a symbolic link, and get round its write protection.
    target = Path(os.path.realpath(path))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            if suffix == ".mat":
                # Compression is what gives a .mat file checksums.
                scipy.io.savemat(file, variables, do_compression=True)
            else:
                np.savez_compressed(file, **npz.arrays_of(variables))
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        if draft.exists():
            draft.unlink()
