"""Sums, products, inverses and loops of models, numbers and arrays, with python-control's rules for their shapes."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import Any

import control as ct
import numpy as np
import scipy.sparse

from .. import _minimal
from .._linalg.dense import Array
from .._linalg.errors import SingularPencilError
from .._linalg.thresholds import MAX_STATES
from .._pencil.linearize import embedded
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import well_scaled
from .._pencil.sparse import SparsePencil
from . import blocks
from .adapters import as_model, is_foreign, is_model, pencil_of
from .blocks import DescriptorData
from .checks import as_array, check_size
from .signals import has_states


def is_gain(value: Any) -> bool:
    return isinstance(value, numbers.Number | np.ndarray | list) or scipy.sparse.issparse(value)


def is_operand(value: Any) -> bool:
    return is_model(value) or is_foreign(value) or is_gain(value)


def matrices_of(operand: Any, name: str) -> DescriptorData:
    """Descriptor matrices for a model or a gain, with every mode that it has."""
    if is_gain(operand):
        D = np.atleast_2d(as_array(operand, name))
        if D.ndim != 2:
            raise ValueError(f"{name} must be a number or a matrix, but has shape {D.shape}")
        return blocks.static(D)
    operand = as_model(operand, name)
    if (data := vars(operand).get("_data")) and data.is_sparse:
        return data
    pencil, discrete = pencil_of(operand, name), operand.isdtime(strict=True)
    if isinstance(operand, ct.TransferFunction) and not operand.issiso():
        # Companion blocks repeat the poles that entries share. No feedback could move the copies.
        return DescriptorData(*_minimal.minimal_descriptor(pencil, discrete=discrete).well_scaled_pencil.descriptor())
    pencil = embedded(pencil)
    return DescriptorData(*(pencil if has_states(operand) else well_scaled(pencil, discrete=discrete)).descriptor())


def _is_siso(G: DescriptorData) -> bool:
    return G.D.shape == (1, 1)


def _size(G: DescriptorData) -> str:
    return "{} by {}".format(*G.D.shape)


def _repeated(G: DescriptorData, count: int) -> DescriptorData:
    """The scalar G times the identity."""
    return blocks.side_by_side([G] * count) if count else blocks.static(np.zeros((0, 0)))


def _filled(G: DescriptorData, shape: tuple[int, ...]) -> DescriptorData:
    """The scalar G in every entry."""
    p, m = shape
    return blocks.select(G, [0] * p, [0] * m)


def negate(G: DescriptorData) -> DescriptorData:
    return G._replace(C=0 - G.C, D=0 - G.D)


def add(G: DescriptorData, H: DescriptorData) -> DescriptorData:
    """G + H; a scalar is added to every entry."""
    if _is_siso(G):
        G = _filled(G, H.D.shape)
    elif _is_siso(H):
        H = _filled(H, G.D.shape)
    if G.D.shape != H.D.shape:
        raise ValueError(f"cannot add a {_size(G)} and a {_size(H)} system: their shapes differ")
    return blocks.add(G, H)


def multiply(G: DescriptorData, H: DescriptorData) -> DescriptorData:
    """G H; a scalar multiplies every entry."""
    if _is_siso(G):
        G = _repeated(G, len(H.D))
    elif _is_siso(H):
        H = _repeated(H, G.D.shape[1])
    if G.D.shape[1] != len(H.D):
        raise ValueError(f"cannot multiply a {_size(G)} by a {_size(H)} system: their shapes do not fit")
    return blocks.multiply(G, H)


def require_regular(G: DescriptorData, name: str) -> None:
    if not G.needs_sparse_methods(MAX_STATES):
        _minimal.require_regular(SystemPencil.from_descriptor(*G.dense()), name)
    elif not SparsePencil(*G).is_regular():
        raise SingularPencilError(f"{name} is singular: its determinant is zero for every s")


def _regular(G: DescriptorData, complaint: str) -> DescriptorData:
    try:
        require_regular(G, "the result")
    except SingularPencilError:
        raise SingularPencilError(complaint) from None
    return G


def invert(G: DescriptorData, name: str) -> DescriptorData:
    if len(G.D) != G.D.shape[1]:
        raise ValueError(f"{name} has no inverse: it is {_size(G)}, not square")
    return _regular(blocks.invert(G), f"{name} has no inverse: its transfer function is singular for every s")


def divide(G: DescriptorData, H: DescriptorData) -> DescriptorData:
    """G H^-1."""
    if _is_siso(H) and not H.order and H.D.item():
        return G._replace(B=G.B / H.D.item(), D=G.D / H.D.item())
    return multiply(G, invert(H, "the divisor"))


def power(G: DescriptorData, exponent: Any) -> DescriptorData:
    if not isinstance(exponent, numbers.Integral):
        raise ValueError(f"the exponent must be an integer, not {exponent!r}")
    if len(G.D) != G.D.shape[1]:
        raise ValueError(f"only a square system has powers, and this one is {_size(G)}")
    count = abs(int(exponent))
    factor = invert(G, "the base") if int(exponent) < 0 else G
    if count > 1:
        check_size(count if factor.is_sparse else count * factor.order, "the power")
    result = blocks.static(np.eye(len(G.D)))
    for bit in f"{count:b}":
        result = blocks.multiply(result, result)
        if bit == "1":
            result = blocks.multiply(result, factor)
    return result


def connect(systems: Sequence[DescriptorData], wiring: Array, inputs: Array, outputs: Array) -> DescriptorData:
    """`blocks.connect` for systems side by side, refusing a loop whose equations have no unique solution."""
    return _regular(
        blocks.connect(blocks.side_by_side(systems), wiring, inputs, outputs),
        "the loop is ill-posed: its return difference is singular for every s, so its signals are not determined",
    )


def _as_identity(G: DescriptorData, partner: DescriptorData) -> DescriptorData:
    """A constant scalar times the identity that fits a square partner; any other G as it is."""
    p, m = partner.D.shape
    return _repeated(G, m) if _is_siso(G) and not G.order and p == m else G


def feedback(G: DescriptorData, H: DescriptorData, sign: Any) -> DescriptorData:
    """G (I - sign H G)^-1; a constant scalar, in either place, stands for that multiple of the identity."""
    if not isinstance(sign, numbers.Real) or not np.isfinite(float(sign)):
        raise ValueError(f"sign must be -1 for negative feedback or 1 for positive, not {sign!r}")
    G, H = _as_identity(G, H), _as_identity(H, G)
    p, m = G.D.shape
    if H.D.shape != (m, p):
        raise ValueError(f"the feedback path of a {_size(G)} system must be {m} by {p}, but is {_size(H)}")
    wiring = np.block([[np.zeros((m, p)), float(sign) * np.eye(m)], [np.eye(p), np.zeros((p, m))]])
    return connect([G, H], wiring, np.eye(m + p, m), np.eye(p, 2 * (p + m)))


def lft(G: DescriptorData, H: DescriptorData, nu: int, ny: int) -> DescriptorData:
    """The star product: G's last ny outputs drive H's first inputs, and H's first nu outputs G's last inputs."""
    (p, m), (q, r) = G.D.shape, H.D.shape
    nu, ny = min(q, m) if nu == -1 else nu, min(p, r) if ny == -1 else ny
    for name, count, most in (("nu", nu, min(q, m)), ("ny", ny, min(p, r))):
        if not isinstance(count, numbers.Integral) or not 0 <= int(count) <= most:
            raise ValueError(f"{name} must be an integer from 0 to {most} for these systems, but is {count!r}")
    wiring = np.zeros((m + r, p + q))
    wiring[m - nu : m, p : p + nu], wiring[m : m + ny, p - ny : p] = np.eye(nu), np.eye(ny)
    inputs = np.eye(m + r)[:, np.r_[: m - nu, m + ny : m + r]]
    outputs = np.eye(p + q, p + q + m + r)[np.r_[: p - ny, p + nu : p + q]]
    return connect([G, H], wiring, inputs, outputs)
