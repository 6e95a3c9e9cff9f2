"""Scaling for what this layer computes from a well-scaled system.

Rotations leave rounding where a zero was meant. A scaling that fits every entry would blow that up, so only the norms
of rows and columns are balanced.
"""

from __future__ import annotations

from .._pencil.pencil import SystemPencil
from .._pencil.scaling import Scaling, balance, well_scaled


def by_norms(pencil: SystemPencil, discrete: bool) -> Scaling:
    return balance(pencil, discrete=discrete, fit=False)


def evened(pencil: SystemPencil, discrete: bool) -> SystemPencil:
    """The same system, with its states scaled so."""
    return well_scaled(pencil, discrete=discrete, fit=False)
