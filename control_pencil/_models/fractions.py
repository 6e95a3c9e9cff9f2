"""Any model as a matrix of fractions in lowest terms. Polynomials are arrays of coefficients, lowest power first."""

from __future__ import annotations

from typing import Any

import control as ct
import numpy as np

from .._linalg.dense import Array
from .._pencil.roundoff import as_read
from .._structure.coefficients import Fraction
from .._structure.fractions import fraction_of, lowest_terms
from .adapters import as_model, fractions_of, pencil_of
from .polynomial import PolynomialMatrix
from .signals import labels_of


def to_transfer_function(
    model: Any, tol: float | None = None, method: str = "auto", *, name: str = "sys"
) -> ct.TransferFunction:
    """Each entry in lowest terms over a monic denominator; errors call the argument `name`."""
    model = as_model(model, name)
    if not (model.ninputs and model.noutputs):
        raise ValueError(f"{name} has no inputs or no outputs, which a TransferFunction cannot express")
    discrete = ct.isdtime(model, strict=True)
    fractions = fractions_of(model, name) if isinstance(model, ct.TransferFunction) else None
    if fractions is None and not pencil_of(model, name).is_real:
        raise ValueError(f"{name} is complex, which a TransferFunction does not support; keep it in descriptor form")
    pencil = as_read(pencil_of(model, name), discrete, tol) if fractions is None else None

    def entry(i: int, j: int) -> Fraction:
        label = name if model.issiso() else f"{name}[{i}, {j}]"
        if isinstance(model, PolynomialMatrix):
            return model.coeffs[::-1, i, j], np.ones(1)
        if pencil is not None:
            return fraction_of(pencil, i, j, tol, method, discrete, label)
        assert fractions is not None
        return lowest_terms(fractions[i][j], tol, method, discrete, label)

    entries = [[entry(i, j) for j in range(model.ninputs)] for i in range(model.noutputs)]
    numerators, denominators = ([[_descending(pair[k]) for pair in row] for row in entries] for k in (0, 1))
    return ct.TransferFunction(numerators, denominators, **labels_of(model))


def _descending(coefficients: Array) -> Array:
    return coefficients[::-1].copy() if coefficients.size else np.zeros(1)
