"""Scaling for what this layer computes from a well-scaled system.

Rotations leave rounding where a zero was meant. A scaling that fits every entry would blow that up, so only the norms
of rows and columns are balanced.
"""

from __future__ import annotations

import numpy as np

from .._pencil.pencil import SystemPencil
from .._pencil.scaling import Scaling, balance, rescaled, state_factors


def by_norms(pencil: SystemPencil, discrete: bool) -> Scaling:
    return balance(pencil, discrete=discrete, fit=False)


def evened(pencil: SystemPencil, discrete: bool) -> SystemPencil:
    """The same system, with its states scaled so."""
    (rows, columns), (p, m) = state_factors(by_norms(pencil, discrete)), pencil.shape
    return rescaled(pencil, np.append(rows, np.ones(p)), np.append(columns, np.ones(m)))
