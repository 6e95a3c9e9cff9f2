"""Block matrices of models, and the adjoint."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.linalg

from .._models import algebra, blocks
from .._models.adapters import as_model, is_model
from .._models.blocks import DescriptorData
from .._models.checks import check_size
from .._models.convert import descriptor_from
from .._models.descriptor import DescriptorSystem
from .._models.model import combine
from .._pencil.pencil import SystemPencil
from .._systems.mobius import Mobius
from .parts import given_names

Shape = tuple[int, int]


def block(rows: Sequence[Sequence[Any]], **labels: Any) -> DescriptorSystem:
    """Assemble a block matrix of models, as ``numpy.block`` does of arrays.

    Parameters
    ----------
    rows : list of lists of model, number or array_like
        A 0 fills its place with zeros, and another number with that multiple of the identity. Where the other blocks
        leave the size of a place open, it is 1.
    **labels
        ``inputs``, ``outputs``, ``states`` and ``name`` of the result. By default, signals keep the names that the
        blocks give them, if all have one and no two the same.

    Returns
    -------
    DescriptorSystem
        With the states of all blocks, row by row. Nothing is cancelled; `minreal` does that.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> G = ct.ss(-1, [[1, 2]], [[1], [3]], 0)
    >>> cp.block([[G, 0], [1, -G]])(0).real + 0
    array([[ 1.,  2.,  0.,  0.],
           [ 3.,  6.,  0.,  0.],
           [ 1.,  0., -1., -2.],
           [ 0.,  1., -3., -6.]])
    """
    if not (isinstance(rows, list | tuple) and rows and all(isinstance(row, list | tuple) and row for row in rows)):
        raise TypeError("rows must be a list of rows, each a list of at least one block, as in [[G, 0], [1, H]]")
    places = [(i, j) for i, row in enumerate(rows) for j in range(len(row))]
    names = [f"block [{i}][{j}]" for i, j in places]
    entries = [rows[i][j] for i, j in places]
    entries = [x if algebra.is_gain(x) else as_model(x, name) for x, name in zip(entries, names, strict=True)]
    for signals, axis in (("outputs", 0), ("inputs", 1)):
        if axis == 0 or len(set(map(len, rows))) == 1:
            labels.setdefault(signals, _shared_names(entries, [place[axis] for place in places], signals))

    def assembled(*systems: DescriptorData) -> DescriptorData:
        given = dict(zip(places, systems, strict=True))
        scalars = {place: given[place].D.item() for place in places if _is_number(rows[place[0]][place[1]])}
        shapes = _shapes({place: G.D.shape for place, G in given.items() if place not in scalars}, scalars)
        given |= {place: blocks.static(value * np.eye(*shapes[place])) for place, value in scalars.items()}
        return _stacked([[given[i, j] for j in range(len(row))] for i, row in enumerate(rows)])

    return combine(assembled, entries, names, **labels)


def hstack(*sys: Any, **labels: Any) -> DescriptorSystem:
    """Set systems in a row, ``[G1 G2 ...]``: each has its own inputs, and their outputs add up.

    Parameters
    ----------
    *sys : model, number or array_like
        As in `block`. One list or tuple that holds a model stands for its entries, as in NumPy.
    **labels
        As in `block`.

    Returns
    -------
    DescriptorSystem

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> cp.hstack(ct.tf("s"), 1)(2).real
    array([[2., 1.]])
    """
    return block([_entries(sys)], **labels)


def vstack(*sys: Any, **labels: Any) -> DescriptorSystem:
    """Set systems in a column, ``[G1; G2; ...]``: they share their inputs, and each has its own outputs.

    Parameters
    ----------
    *sys : model, number or array_like
        As in `hstack`.
    **labels
        As in `block`.

    Returns
    -------
    DescriptorSystem

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> cp.vstack(ct.ss(-1, [[1, 2]], 1, 0), 1).shape
    (3, 2)
    """
    return block([[entry] for entry in _entries(sys)], **labels)


def adjoint(sys: Any) -> DescriptorSystem:
    """The system whose frequency response is the conjugate transpose of that of `sys`.

    Parameters
    ----------
    sys : model

    Returns
    -------
    DescriptorSystem
        ``G(-s).T`` for a real system, and ``G(1/z).T`` in discrete time, where a delay makes it improper. Complex
        coefficients are conjugated. Names of inputs and outputs change places, and nothing is cancelled.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> cp.adjoint(ct.tf(1, [1, 2])).poles().real
    array([2.])
    """
    sys = as_model(sys)
    G = algebra.matrices_of(sys, "sys")
    check_size(G.order, "sys")
    A, B, C, D, E = (M.conj().T for M in G.dense())
    mirror = Mobius(0, 1, 1, 0) if sys.isdtime(strict=True) else Mobius(1, 0, 0, -1)
    names = {"inputs": given_names(sys, "outputs"), "outputs": given_names(sys, "inputs")}
    return descriptor_from(mirror.implicit(SystemPencil.from_descriptor(A, C, B, D, E)), dt=sys.dt, **names)


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Number) or (isinstance(value, np.ndarray) and not value.ndim)


def _entries(arguments: tuple[Any, ...]) -> Sequence[Any]:
    if not arguments:
        raise TypeError("at least one system is needed")
    first = arguments[0]
    is_list = len(arguments) == 1 and isinstance(first, list | tuple) and not all(map(algebra.is_gain, first))
    return first if is_list else arguments


def _shared_names(entries: list[Any], lines: list[int], signals: str) -> list[str] | None:
    """For each block row or column, the names from its first model that has any."""
    found: dict[int, list[str]] = {}
    for entry, line in zip(entries, lines, strict=True):
        if is_model(entry) and (names := given_names(entry, signals)):
            found.setdefault(line, names)
    names = [name for line in sorted(found) for name in found[line]]
    return names if len(found) == len(set(lines)) and len(set(names)) == len(names) else None


def _shapes(known: dict[Shape, Any], scalars: dict[Shape, complex]) -> dict[Shape, Shape]:
    """The shapes of the places that numbers fill. An identity is square, so it passes a size on."""
    heights, widths = ({place[axis]: shape[axis] for place, shape in known.items()} for axis in (0, 1))
    identities = [place for place, value in scalars.items() if value]
    for _ in identities:
        for i, j in identities:
            if (size := heights.get(i, widths.get(j))) is not None and widths.setdefault(j, size) != size:
                raise ValueError(
                    f"block [{i}][{j}] is a number, which stands for a multiple of the identity, but its place is "
                    f"{size} by {widths[j]}"
                )
            if size is not None:
                heights[i] = size
    return {(i, j): (heights.get(i, 1), widths.get(j, 1)) for i, j in scalars}


def _stacked(rows: list[list[DescriptorData]]) -> DescriptorData:
    heights, widths = [[len(G.D) for G in row] for row in rows], [sum(G.D.shape[1] for G in row) for row in rows]
    for i, row in enumerate(heights):
        if len(set(row)) > 1:
            raise ValueError(f"the blocks of row {i} must have equally many outputs, but have {row}")
    if len(set(widths)) > 1:
        raise ValueError(f"the rows of blocks must have equally many inputs, but have {widths}")
    gather = scipy.linalg.block_diag(*(np.tile(np.eye(row[0]), len(row)) for row in heights))
    spread = np.tile(np.eye(widths[0]), (len(rows), 1))
    apart = blocks.side_by_side([G for row in rows for G in row])
    return blocks.multiply(blocks.static(gather), blocks.multiply(apart, blocks.static(spread)))
