"""The format of a file: known by its first bytes when it is read, and by its suffix when it is written."""

from __future__ import annotations

import errno
import os
import shutil
import uuid
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy.io

from . import mat4, mat5, npz
from .variables import Contents, damaged

_BYTE_ORDERS = {b"\0\1IM": "<", b"\1\0MI": ">"}
_HDF5 = "it is a MATLAB v7.3 (HDF5) file; load it in MATLAB or Octave, and save it again with the option '-v7'"
_OCTAVE = "it is in Octave's own format; load it in Octave, and save it again with the option '-v7'"
_UNREADABLE = {
    b"MATLAB 7.3": _HDF5,
    b"\x89HDF": _HDF5,
    b"# Created by Octave": _OCTAVE,
    b"Octave-1-": _OCTAVE,
    b"\x93NUMPY": "it is a .npy file of one array; save all matrices together, with numpy.savez(path, A=A, B=B, C=C)",
    b"\x1f\x8b": "it is compressed with gzip; unpack it first",
    b"version https://git-lfs": "it is a Git LFS pointer; fetch the file itself with git lfs pull",
}


def contents_of(file: BinaryIO) -> Contents:
    head = file.read(mat5.HEADER_BYTES)
    if not head:
        raise damaged("it is empty")
    if head.startswith(b"PK"):
        return npz.contents(file)
    if mat4.starts_with_variable(head):
        return mat4.contents(file)
    if head[124:] in _BYTE_ORDERS:
        return mat5.contents(file, _BYTE_ORDERS[head[124:]])
    for start, message in _UNREADABLE.items():
        if head.startswith(start):
            raise ValueError(message)
    if head.startswith(b"MATLAB"):
        raise damaged("its header is incomplete")
    raise ValueError(
        "it is not a .mat or .npz file, or its start is damaged; write one with MATLAB's save and the option '-v7', "
        "or with numpy.savez"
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
                np.savez_compressed(file, **variables)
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
