"""The paper's three steps, and the evidence that `strongly_minimal` gives."""

import control as ct
import numpy as np
import pytest
import scipy.linalg as la
from hard_models import case_of, mixed, plant, with_hidden, with_lumped_masses
from numpy.testing import assert_allclose

import control_pencil as cp
from control_pencil._linalg import slicot
from control_pencil._linalg.schur import Schur
from control_pencil._models.adapters import pencil_of
from control_pencil._models.convert import quadruple_from
from control_pencil._pencil.deflation import deflate
from control_pencil._pencil.evaluate import evaluate
from control_pencil._pencil.pencil import SystemPencil
from control_pencil._pencil.scaling import balance
from control_pencil._pencil.transform import Transform


def random(rng, dtype, *shape):
    return rng.normal(size=shape) + (1j * rng.normal(size=shape) if dtype is complex else 0)


def planted(rng, dtype, d=9, r=3, m=2):
    """A pencil with s in every block whose r `rows` of [A -B] hold r eigenvalues, one of them infinite."""
    L0, L1 = random(rng, dtype, 2, d + m, d + m)
    L0[:r, r:] = L1[:r, r:] = L1[0] = 0
    values = la.eigvals(L0[:r, :r], L1[:r, :r])
    left, right = (la.block_diag(la.qr(random(rng, dtype, d, d))[0], np.eye(m)) for _ in range(2))
    right[:d, d:] = random(rng, dtype, d, m)
    return SystemPencil(left @ L0 @ right, left @ L1 @ right, d), left[:d, :r].conj().T, values


@pytest.mark.parametrize("dtype", [float, complex])
def test_the_deflation_is_unitary_and_realizes_R_times_W33(rng, dtype):
    pencil, rows, values = planted(rng, dtype)
    step = deflate(Transform(pencil), rows, mix_inputs=True)
    U, W = step.matrices()
    assert_allclose(U @ U.conj().T, np.eye(11), atol=1e-14)
    assert_allclose(W.conj().T @ W, np.eye(11), atol=1e-14)
    assert_allclose((U @ pencil.L1 @ W)[3:, 3:], step.pencil.L1, atol=1e-13)
    assert_allclose(evaluate(step.pencil, [0.3 + 1j]), evaluate(pencil, [0.3 + 1j]) @ step.W_right, rtol=1e-11)
    assert step.discarded < 1e-13
    assert_allclose(
        np.sort(np.abs(la.eigvals(step.removed[0].X0, step.removed[0].X1)))[:2], np.sort(np.abs(values))[:2]
    )


def test_rows_that_are_not_hidden_show_in_what_is_discarded(rng):
    pencil, rows, _ = planted(rng, float)
    assert (
        1e-7 < deflate(Transform(pencil), rows + 1e-6 * rng.normal(size=rows.shape), mix_inputs=True).discarded < 1e-4
    )


@pytest.mark.parametrize("method", ["auto", "staircase"])
@pytest.mark.parametrize(
    "kind", ["statespace", "odd units", "lumped", "complex lumped", "descriptor", "polynomial", "complex quadruple"]
)
def test_left_and_right_give_the_result(rng, kind, method, either_way):
    model = {
        "statespace": lambda: mixed(rng, with_hidden(rng, plant(rng, 6, 2, 2), plant(rng, 3).A, plant(rng, 3).A)),
        "odd units": lambda: case_of("extreme_units", 6, 0).model,
        "lumped": lambda: with_lumped_masses(rng, case_of("non_normal", 4, 0)).model,
        "complex lumped": lambda: cp.dss(-np.eye(3), [1, 2j, 1], [1, 1, 1], 0, np.diag([1j, 1j, 2])),
        "descriptor": lambda: case_of("high_index", 3, 0).model,
        "polynomial": lambda: case_of("polynomial_in_odd_units", 5, 0).model,
        "complex quadruple": lambda: quadruple_from(planted(rng, complex)[0]),
    }[kind]()
    found, given = cp.strongly_minimal(model, method=method), pencil_of(model)
    result = pencil_of(found.quadruple)
    assert result.order + len(found.uncontrollable) + len(found.unobservable) == given.order > result.order
    # The backward error is in norm, and this result has a row that is a hundred times smaller than the pencil.
    share = 1e-11 if (kind, method) == ("polynomial", "staircase") else 1e-12
    for before, after in ((given.L0, result.L0), (given.L1, result.L1)):
        terms = np.abs(found.left) @ np.abs(before) @ np.abs(found.right)
        assert (np.abs(found.left @ before @ found.right - after) <= share * terms.max(axis=1, keepdims=True)).all()
    assert found.backward_error < 1e-13
    assert cp.is_strongly_minimal(found.quadruple)


@pytest.mark.parametrize(("noise", "tol"), [(1e-13, None), (1e-8, 1e-6), (1e-6, 1e-4)])
@pytest.mark.parametrize("dual", [False, True])
def test_the_backward_error_is_what_left_and_right_leave_out(rng, noise, tol, dual):
    G = mixed(rng, with_hidden(rng, plant(rng, 12, 2, 2), plant(rng, 8).A))
    A, B, C = (M + noise * rng.normal(size=M.shape) for M in (G.A, G.B, G.C))
    G = ct.ss(A.T, C.T, B.T, 0) if dual else ct.ss(A, B, C, 0)
    found, scaling = cp.strongly_minimal(G, tol), balance(pencil_of(G))
    assert found.quadruple.nstates == 12
    # In the scaled pencil, the kept coordinates are those of `left` and `right`; what couples the others to them went.
    rows, columns = la.orth((found.left / scaling.rows).T), la.orth(found.right / scaling.columns[:, None])
    L0, L1 = scaling.pencil.L0, scaling.pencil.L1
    left, right = (rows.T, la.null_space(columns.T)) if dual else (la.null_space(rows.T).T, columns)
    size = la.norm(np.concatenate([L0[:20].ravel(), L0[20:, :20].ravel(), L1.ravel()]))
    recomputed = np.hypot(la.norm(left @ L0 @ right), la.norm(left @ L1 @ right)) / size
    assert found.backward_error == pytest.approx(recomputed, rel=0.05)
    assert noise / 100 < found.backward_error < (tol or 1e-10)


def test_the_removed_eigenvalues_are_the_planted_ones(rng):
    G = mixed(rng, with_hidden(rng, plant(rng, 20, 2, 2), np.diag([3.0, -7.0]), np.array([[-1.0, 5], [-5, -1]])))
    found = cp.strongly_minimal(G)
    assert_allclose(np.sort(found.uncontrollable.real), [-7, 3])
    assert_allclose(np.sort(found.unobservable.imag), [-5, 5])


@pytest.mark.parametrize("n", [5, 70, 300])
@pytest.mark.parametrize("dtype", [float, complex])
def test_a_schur_form_gives_left_and_right_eigenvectors(rng, n, dtype):
    F = random(rng, dtype, n, n) / n**0.5
    schur = Schur(F)
    X, Y = schur.subspaces(None)
    right, left = schur.back(X), schur.back(Y.T, dual=True).T
    assert la.norm(F @ right - right * schur.values) < 1e-13 * la.norm(right)
    assert la.norm(left @ F - schur.values[:, None] * left) < 1e-13 * la.norm(left)


@pytest.mark.parametrize("n", [9, 70, 300])
def test_a_schur_form_gives_the_subspaces_of_groups_of_eigenvalues(rng, n):
    schur, labels = Schur(rng.normal(size=(n, n))), rng.integers(n // 2, size=n)
    T, together = schur.T, labels[:, None] == labels
    X, Y = schur.subspaces(labels)
    for blocks in (la.solve_triangular(X, T @ X), Y @ T @ la.inv(Y)):
        assert la.norm(blocks[~together]) < 1e-10 * la.norm(T)


@pytest.mark.parametrize(("bad", "tol"), [(np.nan, 1e-9), (np.inf, 1e-9), (1j, 1e-9), (1, 50.0), (1, np.nan), (1, -1)])
def test_nothing_that_would_hang_or_crash_reaches_slicot(bad, tol):
    assert slicot.controllable_first(np.array([[bad, 1], [0, 2]]), np.ones((2, 1)), tol) is None
