"""A model from its zeros, poles and gains. Multiplied out, the roots of a long polynomial would be lost."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import Any

import control as ct
import numpy as np
import scipy.signal

from .. import _minimal
from .._linalg.dense import Array
from .._pencil.pencil import SystemPencil
from . import algebra, blocks
from .blocks import DescriptorData
from .checks import Timebase, check_size
from .convert import descriptor_from
from .descriptor import DescriptorSystem


def from_roots(
    zeros: Iterable[Array], poles: Iterable[Array], gains: Array, max_states: int, dt: Timebase
) -> DescriptorSystem:
    """`zeros` and `poles` have a vector for each entry of `gains`, by rows. A MIMO model is made minimal."""
    (p, m), entries = gains.shape, list(zip(zeros, poles, gains.flat, strict=True))
    check_size(sum(max(len(z), len(p)) for z, p, _ in entries), "the model", max_states)
    G = blocks.side_by_side([_cascade(*entry) for entry in entries])
    if len(entries) == 1:
        return DescriptorSystem(G, dt=dt)
    spread, gather = blocks.static(np.tile(np.eye(m), (p, 1))), blocks.static(np.repeat(np.eye(p), m, axis=1))
    pencil = SystemPencil.from_descriptor(*blocks.multiply(gather, blocks.multiply(G, spread)))
    return descriptor_from(_minimal.minimal_descriptor(pencil, discrete=bool(dt)).pencil, dt=dt)


def _cascade(zeros: Array, poles: Array, gain: Any) -> DescriptorData:
    # SciPy pairs the roots of a proper system only, so an improper one is paired upside down.
    step = 1 if len(zeros) <= len(poles) else -1
    try:
        sections = scipy.signal.zpk2sos(*(zeros, poles)[::step], 1, pairing="minimal", analog=True)
    except (ValueError, IndexError):
        raise ValueError("complex zeros and poles must come in conjugate pairs; for a complex model use dss") from None
    factors = []
    for section in sections:
        num, den = (section[:3], section[3:])[::step]
        # Each section gets a gain of about one, so that the states of a long cascade are of one size.
        scale = 2.0 ** np.round(np.log2(_size(den, den) / _size(num, den)))
        factors.append(algebra.matrices_of(ct.tf(scale * num, den), "the model"))
        gain = gain / scale
    return reduce(blocks.multiply, factors, blocks.static(np.full((1, 1), gain)))


def _size(P: Array, den: Array) -> float:
    """That of the terms of P, at the frequency of the section's poles."""
    return float(np.polyval(np.abs(P), np.abs(np.roots(den)).max(initial=0) or 1))
