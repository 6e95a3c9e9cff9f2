"""Degrees, sums, products and values."""

from __future__ import annotations

import numpy as np

from .._linalg.dense import Array
from .thresholds import SUM_ROUNDING


def degrees(P: Array) -> Array:
    """The degree of each entry; -1 for zero."""
    return np.where(P != 0, np.arange(len(P))[:, None, None], -1).max(axis=0)


def row_degrees(P: Array) -> Array:
    return degrees(P).max(axis=1, initial=-1)


def column_degrees(P: Array) -> Array:
    return row_degrees(transposed(P))


def trimmed(P: Array) -> Array:
    """Without leading coefficients that are zero."""
    return P[: degrees(P).max(initial=0) + 1]


def padded(P: Array, length: int) -> Array:
    """With this many coefficients."""
    return np.pad(P[:length], ((0, max(length - len(P), 0)), (0, 0), (0, 0)))


def transposed(P: Array) -> Array:
    return P.transpose(0, 2, 1)


def block(rows: list[list[Array]]) -> Array:
    """The matrix of these blocks, whatever their degrees."""
    length = max(len(P) for row in rows for P in row)
    return np.block([[padded(P, length) for P in row] for row in rows])


def convolve(P: Array, Q: Array) -> Array:
    """P Q, rounding and all."""
    product = np.zeros((len(P) + len(Q) - 1, P.shape[1], Q.shape[2]), np.result_type(P, Q))
    for power, coefficient in enumerate(P):
        product[power : power + len(Q)] += coefficient @ Q
    return product


def is_whole(P: Array) -> bool:
    """Whether every coefficient is an integer that double precision holds exactly."""
    return bool(((np.round(P) == P) & (np.abs(P) <= 2.0**53)).all())


def add(P: Array, Q: Array) -> Array:
    """P + Q; a scalar is added to every entry."""
    P, Q = (padded(M, max(len(P), len(Q))) for M in (P, Q))
    return _without_rounding(P + Q, np.maximum(np.abs(P), np.abs(Q)), P, Q)


def multiply(P: Array, Q: Array) -> Array:
    """P Q; a scalar multiplies every entry."""
    if P.shape[1:] == (1, 1) and Q.shape[1] != 1:
        P = P * np.eye(Q.shape[1])
    elif Q.shape[1:] == (1, 1):
        Q = Q * np.eye(P.shape[2])
    return _without_rounding(convolve(P, Q), convolve(np.abs(P), np.abs(Q)), P, Q)


def power(P: Array, exponent: int) -> Array:
    result = np.eye(P.shape[1])[None]
    for bit in f"{exponent:b}":
        result = multiply(result, result)
        if bit == "1":
            result = multiply(result, P)
    return result


def _without_rounding(result: Array, terms: Array, *operands: Array) -> Array:
    """With exact zeros where the terms cancel. Whole numbers carry no rounding, so what is left of them is data."""
    if not all(map(is_whole, (*operands, terms))):
        result = np.where(np.abs(result) < SUM_ROUNDING * terms, 0, result)
    return trimmed(result + 0)
