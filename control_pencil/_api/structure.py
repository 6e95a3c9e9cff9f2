"""Poles, zeros and null spaces of any model, and the Kronecker structure of any pencil."""

from __future__ import annotations

from typing import Any, Literal

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from .._linalg.dense import Array
from .._linalg.thresholds import MAX_STATES
from .._models.adapters import as_model, condensed, pencil_of
from .._models.checks import as_array, check_size, check_tol, read_only
from .._models.polynomial import PolynomialMatrix
from .._structure import RationalStructure, kronecker_of, structure_of
from .._structure.stairs import block_sizes
from .hidden_modes import warn_of_unstable_modes
from .structure_report import KroneckerStructure, Structure


def _structure_of(sys: Any, tol: float | None) -> RationalStructure:
    return structure_of(pencil_of(condensed(sys)), check_tol(tol), ct.isdtime(sys, strict=True))


def structure(sys: Any, tol: float | None = None) -> Structure:
    """The whole structure of a model's transfer function, however it was realized.

    Parameters
    ----------
    sys : model
        Of any kind and shape, improper or not.
    tol : float, optional
        The relative change of the scaled data that is allowed, as for `minreal`. By default, only rounding.

    Returns
    -------
    Structure
        The McMillan degree, the normal rank, the poles and zeros, finite and infinite, and the minimal indices.

    Warns
    -----
    ToleranceWarning
        If the rank decisions contradict each other or the model's response, and no other reading settles it.

    See Also
    --------
    poles, zeros, null_space, kronecker_structure

    Notes
    -----
    All is read from a strongly minimal quadruple, at cubic cost. Every result is checked against the degree-sum
    theorem, and its poles and zeros against the determinant of the response.

    References
    ----------
    F. Dopico, M. C. Quintana and P. Van Dooren, "Linear system matrices of rational transfer functions",
    arXiv:1903.05016.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> s = ct.tf("s")
    >>> found = cp.structure(ct.combine_tf([[1 / (s + 1), s / (s + 1)], [s, s * s]]))
    >>> found.mcmillan_degree, found.normal_rank, found.infinite_pole_orders
    (3, 1, (2,))
    >>> found.left_minimal_indices, found.right_minimal_indices
    ((2,), (1,))
    """
    sys = as_model(sys)
    found = _structure_of(sys, tol)
    return Structure(
        found.mcmillan_degree,
        found.normal_rank,
        read_only(found.finite_poles),
        read_only(found.finite_zeros),
        found.infinite_pole_orders,
        found.infinite_zero_orders,
        found.left_minimal_indices,
        found.right_minimal_indices,
        found,
        sys.name,
        ct.isdtime(sys, strict=True),
    )


def poles(sys: Any, tol: float | None = None) -> Array:
    """The finite poles of the transfer function, each as often as its multiplicity and no more.

    Parameters
    ----------
    sys : model
    tol : float, optional
        As for `structure`.

    Returns
    -------
    ndarray
        Complex and sorted. Hidden modes are not among them.

    Warns
    -----
    UserWarning
        If a hidden mode that is left out is unstable, or on the stability boundary.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> cp.poles(ct.tf([[[1], [2]], [[2], [4]]], [[[1, 3]] * 2] * 2)).round(12)
    array([-3.+0.j])
    """
    sys = as_model(sys)
    found = _structure_of(sys, tol)
    warn_of_unstable_modes(sys, found.outcome, "sys")
    return found.finite_poles


def zeros(sys: Any, tol: float | None = None) -> Array:
    """The finite transmission zeros of the transfer function, of any shape and rank.

    Parameters
    ----------
    sys : model
    tol : float, optional
        As for `structure`.

    Returns
    -------
    ndarray
        Complex, sorted and repeated by multiplicity. Hidden modes are not among them.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> cp.zeros(ct.tf([[[1, -2], [3, -6]]], [[[1, 1], [1, 5]]])).round(12)
    array([2.+0.j])
    """
    sys = as_model(sys)
    return _structure_of(sys, tol).finite_zeros


def null_space(sys: Any, side: Literal["right", "left"] = "right", tol: float | None = None) -> PolynomialMatrix:
    """A minimal polynomial basis of the null space of the transfer function R.

    Parameters
    ----------
    sys : model
    side : {"right", "left"}, optional
        "right" gives columns N with R N = 0, and "left" rows N with N R = 0.
    tol : float, optional
        As for `structure`.

    Returns
    -------
    PolynomialMatrix
        Of full rank at every s, and column reduced (row reduced for "left"). The degrees of its vectors are the minimal
        indices, in rising order, and the largest leading coefficient of each is 1. It has no vectors if R has full
        rank on that side.

    Raises
    ------
    numpy.linalg.LinAlgError
        If the minimal indices cannot be settled.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> N = cp.null_space(ct.tf([[[1], [-1]]], [[[1, 2], [1]]]))
    >>> N.coeffs[:, :, 0].round(12) + 0  # (s + 2, 1), highest power first
    array([[1., 0.],
           [2., 1.]])
    """
    sys = as_model(sys)
    if not isinstance(side, str) or side not in ("right", "left"):
        raise ValueError(f'side must be "right" or "left", not {side!r}')
    vectors = _structure_of(sys, tol).null_vectors(side)
    length = sys.ninputs if side == "right" else sys.noutputs
    N = np.zeros((max(map(len, vectors), default=1), length, len(vectors)), np.result_type(float, *vectors))
    for k, vector in enumerate(vectors):
        N[: len(vector), :, k] = vector
    if not np.isfinite(N).all():
        raise ValueError("the coefficients of the null space of sys are beyond the range of double precision")
    return PolynomialMatrix((N if side == "right" else N.transpose(0, 2, 1))[::-1], dt=sys.dt)


def kronecker_structure(
    A: ArrayLike, E: ArrayLike, tol: float | None = None, *, max_states: int = MAX_STATES
) -> KroneckerStructure:
    """The Kronecker structure of the pencil ``A - s E``.

    Parameters
    ----------
    A, E : (p, m) array_like
        Real or complex, in any units. The pencil may be singular or rectangular.
    tol : float, optional
        The relative change of the scaled data that is allowed. By default, only rounding.
    max_states : int, optional
        A pencil with more rows or columns is refused before it is made dense.

    Returns
    -------
    KroneckerStructure
        The normal rank, the finite eigenvalues, the blocks at infinity and the minimal indices.

    Warns
    -----
    ToleranceWarning
        If the rank decisions contradict each other, and no other reading settles it.

    Notes
    -----
    A unitary staircase splits off the infinite eigenvalues. Since a staircase misses long singular blocks, a singular
    pencil is first projected to a regular one, whose true eigenvalues are those that do not move with the projection.
    The cost is cubic.

    Examples
    --------
    >>> import control_pencil as cp
    >>> found = cp.kronecker_structure([[1, 0, 0], [0, 1, 0], [0, 0, 3]], [[0, 1, 0], [0, 0, 0], [0, 0, 1]])
    >>> found.finite_eigenvalues, found.infinite_blocks
    (array([3.+0.j]), (2,))
    """
    M0, M1 = (np.atleast_2d(as_array(M, name, max_states)) for M, name in ((A, "A"), (E, "E")))
    if M0.ndim != 2:
        raise ValueError(f"A must be a matrix, but has shape {M0.shape}")
    if M1.shape != M0.shape:
        raise ValueError(f"E must have the shape of A, {M0.shape}, but has shape {M1.shape}")
    check_size(max(M0.shape), "A", max_states)
    dtype = np.result_type(M0, M1)
    found = kronecker_of(M0.astype(dtype), M1.astype(dtype), check_tol(tol))
    blocks = block_sizes(found.square.widths)
    return KroneckerStructure(
        found.normal_rank, read_only(found.finite), blocks, found.left.indices, found.right.indices
    )
