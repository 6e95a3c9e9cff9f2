"""A coprime fraction N D^-1 of a rational matrix R: the columns of [D; N] are a minimal basis for [R, -I]."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._linalg.dense import Array, matmul
from .._linalg.errors import warn
from .._linalg.thresholds import ROUNDOFF, default_tolerance
from .._pencil.compare import UNIT_POINT, conversion_excess
from .._pencil.evaluate import evaluate_polynomial, solve_at
from .._pencil.linearize import system_matrix
from .._pencil.pencil import SystemPencil
from .._pencil.roundoff import as_read
from .._pencil.scaling import balance
from .._structure import structure_of
from .arithmetic import block, row_degrees, transposed, trimmed
from .echelon import echelon_form, leading_rows
from .sizes import Units, equilibration, rescaled, rows_without_noise


def right_fraction(pencil: SystemPencil, tol: float | None, discrete: bool) -> tuple[Array, Array]:
    """N and D. If R is proper, the diagonal of D is monic."""
    (p, m), n = pencil.shape, pencil.order
    if not (p and m):
        return np.zeros((1, p, m)), np.eye(m)[None]
    outputs, inputs = _signal_units(pencil, discrete)
    factors, identity = np.outer(np.append(np.ones(n), outputs), np.append(np.ones(n), inputs)), np.eye(n + p, p, -n)
    level = as_read(SystemPencil(pencil.L0 * factors, pencil.L1 * factors, n), discrete, tol)
    graph = SystemPencil(np.hstack([level.L0, identity]), np.hstack([level.L1, 0 * identity]), n)
    found = structure_of(graph, tol, discrete)
    basis = block([[vector[:, None]] for vector in found.null_vectors("right")]) * np.append(inputs, 1 / outputs)
    if not np.isfinite(basis).all():
        raise ValueError("the coefficients of the fraction are beyond the range of double precision; keep the states")
    sizes = np.abs(found.finite_poles[found.finite_poles != 0])
    units = Units.of(basis, float(np.median(sizes)) if len(sizes) else found.outcome.frequency)
    rows, monic = echelon_form(units.applied(basis), m + p if found.infinite_pole_orders else m)
    # The staircase leaves rounding where zeros are meant. The response tells whether that is all that they were.
    cleaned = rows_without_noise(rows, default_tolerance(n))
    cleaned[row_degrees(rows), np.arange(m), monic] = 1
    tried = []
    for version in (cleaned, rows):
        N, D = _parts(rescaled(version, -units.frequency, 0, -units.columns), monic)
        P = system_matrix(D, np.diag(inputs)[None], outputs[:, None] * N, np.zeros((1, p, m)))
        response = partial(evaluate_polynomial, P, m)
        tried.append((conversion_excess(level, response, found.finite_poles, discrete=discrete, tol=tol), N, D))
        if tried[-1][0] <= 1:
            return N, D
    warn(f"the coefficients of the fraction, of degree {len(rows) - 1}, cannot hold the response; keep the states")
    return min(tried, key=lambda entry: entry[0])[1:]


def _signal_units(pencil: SystemPencil, discrete: bool) -> tuple[Array, Array]:
    """Powers of two for the outputs and inputs that give R the size of I, or the smaller would drown in the larger."""
    scaling, n = balance(pencil, discrete=discrete), pencil.order
    size = np.zeros(pencil.shape)
    if at := solve_at(scaling.pencil, UNIT_POINT):
        terms = matmul(np.abs(at.Y), matmul(np.abs(scaling.pencil.L0) + np.abs(scaling.pencil.L1), np.abs(at.X)))
        size = np.where(np.abs(at.R) > ROUNDOFF * terms, np.abs(at.R), 0)
    rows, columns = equilibration(size)
    return rows * scaling.rows[n:], columns * scaling.columns[n:]


def _parts(rows: Array, monic: Array) -> tuple[Array, Array]:
    """N and D from the rows of [D^T N^T]. Where a monic entry lay in N, one of D takes its place."""
    m = len(monic)
    leading = leading_rows(rows[:, :, :m])
    monic = np.where(monic < m, monic, np.abs(leading).argmax(axis=1))
    columns = transposed(rows / leading[np.arange(m), monic, None])[:, :, np.argsort(monic, kind="stable")] + 0
    return trimmed(columns[:, m:]), trimmed(columns[:, :m])
