"""Scaling for what this layer computes from a well-scaled system.

Rotations leave rounding where a zero was meant. A scaling that fits every entry would blow that up, so only the norms
of rows and columns are balanced.
"""

from __future__ import annotations

import numpy as np

from .._linalg.dense import norm
from .._linalg.thresholds import ROUNDOFF, SIGNIFICANT
from .._pencil.exponents import similarity_factors
from .._pencil.pencil import SystemPencil
from .._pencil.roundoff import has_entries_below
from .._pencil.scaling import Scaling, balance, rescaled, well_scaled


def by_norms(pencil: SystemPencil, discrete: bool) -> Scaling:
    return balance(pencil, discrete=discrete, fit=False)


def graded(pencil: SystemPencil, discrete: bool) -> SystemPencil:
    """A standard pencil with A balanced by itself. With B and C in the balance, the links among slow states stay
    large, and a Schur form then blurs their modes. The links of a delay line count beside 1: it is not slow.

    In a mostly full A, as a computed controller has, entries that are rounding would lead the balance. Such an A stays
    as it is, unless balancing makes it far smaller.
    """
    t, (p, m) = similarity_factors(np.abs(pencil.A0) + discrete * pencil.A1.real), pencil.shape
    balanced = rescaled(pencil, np.append(1 / t, np.ones(p)), np.append(t, np.ones(m)))
    is_computed = 2 * np.count_nonzero(pencil.A0) > pencil.A0.size and has_entries_below(pencil, ROUNDOFF)
    return pencil if is_computed and norm(pencil.A0) < SIGNIFICANT * norm(balanced.A0) else balanced


def evened(pencil: SystemPencil, discrete: bool) -> SystemPencil:
    """The same system, with its states scaled so."""
    return well_scaled(pencil, discrete=discrete, fit=False)
