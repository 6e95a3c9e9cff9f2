"""Scaling for what this layer computes from a well-scaled system.

Rotations leave rounding where a zero was meant. A scaling that fits every entry would blow that up, so only the norms
of rows and columns are balanced.
"""

from __future__ import annotations

import numpy as np

from .._pencil.exponents import similarity_factors
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import Scaling, balance, rescaled, well_scaled


def by_norms(pencil: SystemPencil, discrete: bool) -> Scaling:
    return balance(pencil, discrete=discrete, fit=False)


def graded(pencil: SystemPencil) -> SystemPencil:
    """A standard pencil with A balanced by itself. With B and C in the balance, the links among slow states stay
    large, and a Schur form then blurs their modes."""
    t, (p, m) = similarity_factors(pencil.A0), pencil.shape
    return rescaled(pencil, np.append(1 / t, np.ones(p)), np.append(t, np.ones(m)))


def evened(pencil: SystemPencil, discrete: bool) -> SystemPencil:
    """The same system, with its states scaled so."""
    return well_scaled(pencil, discrete=discrete, fit=False)
