"""A coprime fraction N D^-1 of a rational matrix R: the columns of [D; N] are a minimal basis for [R, -I]."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._linalg.dense import Array
from .._linalg.errors import warn
from .._linalg.thresholds import default_tolerance
from .._pencil.compare import same_response
from .._pencil.evaluate import evaluate_polynomial
from .._pencil.linearize import system_matrix
from .._pencil.pencil import SystemPencil
from .._structure import structure_of
from .arithmetic import block, transposed, trimmed
from .echelon import echelon_form, leading_rows
from .sizes import Units, rescaled, rows_without_noise


def right_fraction(pencil: SystemPencil, tol: float | None, discrete: bool) -> tuple[Array, Array]:
    """N and D. If R is proper, the diagonal of D is monic."""
    (p, m), n = pencil.shape, pencil.order
    if not (p and m):
        return np.zeros((1, p, m)), np.eye(m)[None]
    outputs = np.eye(n + p, p, -n)
    graph = SystemPencil(np.hstack([pencil.L0, outputs]), np.hstack([pencil.L1, 0 * outputs]), n)
    found = structure_of(graph, tol, discrete)
    basis = block([[vector[:, None]] for vector in found.null_vectors("right")])
    if not np.isfinite(basis).all():
        raise ValueError("the coefficients of the fraction are beyond the range of double precision; keep the states")
    sizes = np.abs(found.finite_poles[found.finite_poles != 0])
    units = Units.of(basis, float(np.median(sizes)) if len(sizes) else found.outcome.frequency)
    rows, monic = echelon_form(units.applied(basis), m + p if found.infinite_pole_orders else m)
    # The staircase leaves rounding where zeros are meant. The response tells whether that is all that they were.
    for version in (rows_without_noise(rows, default_tolerance(n)), rows):
        N, D = _parts(rescaled(version, -units.frequency, 0, -units.columns), monic)
        values = partial(evaluate_polynomial, system_matrix(D, np.eye(m)[None], N, np.zeros((1, p, m))), m)
        if same_response(pencil, values, found.finite_poles, discrete=discrete, tol=tol):
            break
    else:
        warn(f"the coefficients of the fraction, of degree {len(rows) - 1}, cannot hold the response; keep the states")
    return N, D


def _parts(rows: Array, monic: Array) -> tuple[Array, Array]:
    """N and D from the rows of [D^T N^T]. Where a monic entry lay in N, one of D takes its place."""
    m = len(monic)
    leading = leading_rows(rows[:, :, :m])
    monic = np.where(monic < m, monic, np.abs(leading).argmax(axis=1))
    columns = transposed(rows / leading[np.arange(m), monic, None])[:, :, np.argsort(monic, kind="stable")] + 0
    return trimmed(columns[:, m:]), trimmed(columns[:, :m])
