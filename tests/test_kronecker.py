"""Pencils built from Kronecker blocks give their blocks back."""

import numpy as np
import pytest
import scipy.linalg as la

import control_pencil as cp


def unitary(rng, n, dtype=float):
    X = rng.standard_normal((n, n)) + (1j * rng.standard_normal((n, n)) if dtype is complex else 0)
    return la.qr(X)[0] if n else X


def from_blocks(right=(), left=(), infinite=(), jordan=(), dtype=float):
    blocks = [(np.eye(k, k + 1, 1), np.eye(k, k + 1)) for k in right]
    blocks += [(np.eye(k + 1, k, -1), np.eye(k + 1, k)) for k in left]
    blocks += [(np.eye(k), np.eye(k, k=1)) for k in infinite]
    blocks += [(value * np.eye(k) + np.eye(k, k=1), np.eye(k)) for value, k in jordan]
    A, E = np.zeros((2, *np.sum([(0, 0)] + [a.shape for a, _ in blocks], axis=0)), dtype)
    i = j = 0
    for a, e in blocks:
        p, m = a.shape
        A[i : i + p, j : j + m], E[i : i + p, j : j + m] = a, e
        i, j = i + p, j + m
    return A, E


def integers_of(found):
    return found.right_minimal_indices, found.left_minimal_indices, found.infinite_blocks


@pytest.mark.parametrize("units", [False, True], ids=["mixed", "mixed and badly scaled"])
@pytest.mark.parametrize("seed", [*range(60), 1225])
def test_random_blocks_come_back(seed, units):
    rng = np.random.default_rng(seed)
    dtype = complex if seed % 3 == 0 else float
    right, left, infinite, sizes = (tuple(sorted(rng.integers(least, 6, rng.integers(4)))) for least in (0, 0, 1, 1))
    values = rng.choice([0, 1, -2, 0.5j if dtype is complex else 0.5], len(sizes))
    A, E = from_blocks(right, left, infinite, zip(values, sizes, strict=True), dtype)
    (p, m), frequency = A.shape, 1.0
    Q, Z = unitary(rng, p, dtype), unitary(rng, m, dtype)
    if units:
        Q, Z = 10 ** rng.uniform(-8, 8, (p, 1)) * Q, Z * 10 ** rng.uniform(-8, 8, m)
        frequency = 10 ** rng.uniform(-6, 6)

    found = cp.kronecker_structure(frequency * Q @ A @ Z, Q @ E @ Z)

    assert integers_of(found) == (right, left, infinite)
    assert found.normal_rank == m - len(right) == p - len(left)
    expected = np.repeat(values, sizes) if sizes else []
    np.testing.assert_array_equal(np.sort((found.finite_eigenvalues / frequency).round(6)), np.sort_complex(expected))


def test_an_eigenvalue_behind_a_long_singular_block_is_found():
    rng, n = np.random.default_rng(0), 50
    A = la.block_diag(rng.standard_normal((n, n + 1)) / np.sqrt(n), 3.0)
    Q, Z = unitary(rng, n + 1), unitary(rng, n + 2)
    found = cp.kronecker_structure(Q @ A @ Z, Q @ la.block_diag(np.eye(n, n + 1), 1.0) @ Z)
    assert integers_of(found) == ((n,), (), ())
    np.testing.assert_allclose(found.finite_eigenvalues, [3])


@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (3, 0), (2, 3)])
def test_the_zero_pencil_has_only_zero_indices(shape):
    found = cp.kronecker_structure(np.zeros(shape), np.zeros(shape))
    assert (found.normal_rank, *integers_of(found)) == (0, (0,) * shape[1], (0,) * shape[0], ())


def test_tol_sees_through_rounded_data():
    rng = np.random.default_rng(1)
    Q, Z = unitary(rng, 7), unitary(rng, 7)
    A, E = ((Q @ M @ Z).round(7) for M in from_blocks([2], [1], [2], [(0.5, 1)]))
    assert cp.kronecker_structure(A, E).normal_rank == 7
    found = cp.kronecker_structure(A, E, tol=1e-6)
    assert integers_of(found) == ((2,), (1,), (2,))
    np.testing.assert_allclose(found.finite_eigenvalues, [0.5], rtol=1e-4)


@pytest.mark.parametrize(
    ("A", "E", "tol", "message"),
    [
        ([[np.nan]], [[1]], None, "A contains NaN"),
        ([[1]], [[np.inf]], None, "E contains NaN or Inf"),
        ([[1, 2]], [[1], [2]], None, "E must have the shape of A"),
        (np.ones((2, 2, 2)), np.ones((2, 2, 2)), None, "A must be a matrix"),
        ([[1]], [[1]], 2, "tol"),
    ],
)
def test_bad_input_is_named(A, E, tol, message):
    with pytest.raises(ValueError, match=message):
        cp.kronecker_structure(A, E, tol)
