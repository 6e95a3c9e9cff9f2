"""Large sparse descriptor systems, against SciPy's sparse solver and against the same system given dense."""

import pickle
import tracemalloc
from pathlib import Path

import control as ct
import numpy as np
import pytest
import scipy.io
import scipy.linalg as la
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import splu

import control_pencil as cp

POINTS = np.array([0.03j, 0.4 + 1j, 20j])


def response(A, B, C, D, E):
    A, B, C, E = map(sp.csc_array, (A, B, C, E))
    return np.stack([C @ splu(sp.csc_matrix(s * E - A)).solve(B.toarray() + 0j) + D for s in POINTS], axis=-1)


def assert_response(G, expected, share=1e-8):
    assert_allclose(G(POINTS, squeeze=False), expected, rtol=0, atol=share * np.abs(expected).max())


def laplacian(rng, n):
    """Of a ring of resistors with some shortcuts."""
    starts = np.r_[np.arange(n), rng.integers(n, size=n // 8)]
    ends = (starts + np.r_[np.ones(n, int), rng.integers(2, 20, size=n // 8)]) % n
    links = sp.csr_array((10 ** rng.uniform(-1, 1, len(starts)), (starts, ends)), (n, n))
    return sp.csr_array(sp.diags((links + links.T).sum(axis=1)) - links - links.T)


def network(rng, n=400, k=12):
    """Index one: a grounded network of resistors with capacitors at k nodes. Currents in, voltages out."""
    capacitors = np.zeros(n)
    capacitors[:: n // k][:k] = rng.uniform(1, 2, k)
    A, B = -laplacian(rng, n) - 0.01 * sp.identity(n), sp.csr_array(([1.0, 1], ([3, n // 2 + 5], [0, 1])), (n, 2))
    return (sp.csr_array(A), B, B.T, np.zeros((2, 2)), sp.diags(capacitors)), k


def floating(rng, n=400, k=9):
    """Index two, which the pattern does not show: resistors that only k inductors tie to the ground."""
    ties = sp.csr_array((np.ones(k), (np.arange(k) * (n // k), np.arange(k))), (n, k))
    A = sp.bmat([[-laplacian(rng, n), -ties], [ties.T, -sp.diags(rng.uniform(1, 9, k))]])
    B, C = sp.eye(n + k, 2, k=-n), sp.eye(2, n + k, k=n + 1)
    return (A, B, C, np.zeros((2, 2)), sp.diags(np.r_[np.zeros(n), rng.uniform(1, 2, k)])), k - 1


def sourced(rng):
    """Index two and improper: a voltage source across a capacitor, whose current is read."""
    (A, B, C, _, E), k = network(rng)
    at = sp.eye(A.shape[0], 1)
    A, E = sp.bmat([[A, at], [-at.T, None]]), sp.block_diag([E, [[0]]])
    return (A, sp.block_diag([B, [[1]]]), sp.block_diag([C, [[1]]]), np.zeros((3, 3)), E), k - 1 + 2


def in_odd_units(rng):
    (A, B, C, D, E), k = network(rng)
    left, right = (sp.csr_array(sp.diags(10 ** rng.uniform(-6, 6, 400)))[rng.permutation(400)] for _ in range(2))
    return (left @ A @ right, left @ B, C @ right, D, left @ E @ right), k


def complex_network(rng):
    (A, B, C, D, E), k = network(rng)
    return (A * (1 + 0.3j), B, C, D, E), k


@pytest.mark.parametrize("family", [network, floating, sourced, in_odd_units, complex_network])
def test_only_what_elimination_leaves_is_made_dense(family, rng):
    matrices, order = family(rng)
    G, expected = cp.dss(*matrices, max_states=30), response(*matrices)
    assert_response(G, expected, 1e-11)
    least = cp.minreal(G)
    assert not cp.is_minimal(G) and cp.is_proper(G) == (family is not sourced)
    assert len(cp.dssdata(least).A) == order
    assert_response(least, expected)
    with pytest.raises(ValueError, match=r"max_states = 5.*to_pymor"):
        cp.dss(G, max_states=5).minreal()


def test_the_explicit_form_has_the_callers_variables(rng):
    matrices, _ = network(rng)
    names = [f"v{i}" for i in range(400)]
    G, dense = cp.dss(*matrices, states=names), cp.dss(*cp.dssdata(cp.dss(*matrices)), states=names)
    assert G.state_labels == dense.state_labels == G.minreal().state_labels
    assert_allclose(G.A, dense.A, atol=1e-11)
    z, u = rng.standard_normal(G.nstates), [1, -2]
    x = G.descriptor_state(z, u)
    assert_allclose(x, dense.descriptor_state(z, u), atol=1e-10)
    assert_allclose(G.explicit_state(x, u), z)
    x[7] += 1
    with pytest.raises(ValueError, match=r"inconsistent.*v7"):
        G.explicit_state(x, u)
    assert_allclose(G.explicit_state(x, u, project=True), z)


@pytest.mark.parametrize("ports", ["inside", "on a constraint", "on a multiplier"])
def test_a_flow_with_constraints_of_index_two(ports, rng):
    n, k = 220, 100
    A, G = -laplacian(rng, n) - sp.identity(n), sp.diags([1.0, -2, 0.7], [0, -101, -120], (n, k))
    B, C = np.r_[rng.standard_normal(n), np.zeros(k)], np.r_[rng.standard_normal(n), np.zeros(k)]
    B[-1], C[-3] = ports == "on a constraint", ports == "on a multiplier"
    E = sp.diags(np.r_[rng.uniform(1, 2, n), np.zeros(k)])
    matrices = sp.bmat([[A, G], [G.T, None]]), B[:, None], C[None], 0, E
    least = cp.minreal(cp.dss(*matrices))
    assert len(cp.dssdata(least).A) == n - k
    assert_response(least, response(*matrices))


def rod(n, spread=False):
    """Heat flow. The input and the output act at one end, or on all of it."""
    B = np.ones((n, 1)) / n**0.5 if spread else sp.eye(n, 1)
    return sp.diags([1.0, -2.1, 1.0], [-1, 0, 1], (n, n)), B, B.T, 0.5, 2 * sp.identity(n)


def test_a_huge_model_is_built_connected_saved_and_refused_without_dense_matrices(tmp_path):
    tracemalloc.start()
    matrices, K = rod(20_000, spread=True), ct.tf([1, 2], [1, 1])
    G, g, k = cp.dss(*matrices), response(*matrices), K(POINTS)
    for suffix in (".mat", ".npz"):
        cp.save(tmp_path / f"G{suffix}", G)
        loaded = cp.dssdata(cp.load(tmp_path / f"G{suffix}"), sparse=True)
        for found, given in zip(loaded, cp.dssdata(G, sparse=True), strict=True):
            assert not (found != given).nnz
    assert_response(cp.feedback(G * G - 2, K)[0, 0], (g * g - 2) / (1 + (g * g - 2) * k))
    assert_response(ct.series(ct.ss(K), pickle.loads(pickle.dumps(G))), g * k)
    for refused in (G.minreal, G.poles, lambda: cp.quadruple(G)):
        with pytest.raises(ValueError, match=r"20000 states.*to_pymor"):
            refused()
    with pytest.raises(ValueError, match="sparse=True"):
        cp.dssdata(G)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6


@pytest.mark.parametrize(
    "operation",
    [
        lambda G, H: G * H - H / 2,
        lambda G, H: cp.feedback(G, H),
        lambda G, H: cp.feedback(H, 1j * G.T),
        lambda G, H: cp.append(G, H)[1:3, ::-1],
        lambda G, H: G[0, 1] * H + G[1, 1],
        lambda G, H: (G + 1j * np.eye(2)) ** -2,
        lambda G, H: G.lft(H, 1, 1),
    ],
)
def test_operations_give_the_matrices_that_dense_ones_do(operation, rng):
    G = cp.dss(*network(rng, 24, 4)[0])
    H = ct.ss(*(rng.standard_normal((2, 2)) for _ in range(4)))
    for found, expected in zip(*(cp.dssdata(operation(M, H)) for M in (G, cp.dss(*cp.dssdata(G)))), strict=True):
        assert_allclose(found, expected, atol=1e-14)


def test_the_pattern_goes_first_and_hidden_modes_stay_in_the_explicit_form(capsys):
    A = sp.block_diag([[[-1, 1], [0, -2]], [[3]], rod(300)[0]])
    G = cp.dss(A, sp.eye(303, 1, k=-1), sp.eye(1, 303), states=[f"x{i}" for i in range(303)])
    assert cp.dss(G, max_states=2).minreal().state_labels == ["x0", "x1"]
    assert len(G.poles()) == 303
    cp.minreal(G, verbose=True)
    assert "301 states have been removed from the model\nUnstable hidden mode at 3:" in capsys.readouterr().out
    with pytest.warns(UserWarning, match="nstable"):
        assert_allclose(np.sort(cp.poles(G).real), [-2, -1])
    assert_allclose(cp.tf(G).den[0][0], [1, 3, 2])


def test_a_minimal_model_comes_back_sparse():
    G = cp.dss(sp.diags(-np.arange(1.0, 301)), np.ones(300), np.ones(300))
    assert type(cp.minreal(G)) is type(G) and cp.is_minimal(G)


def test_a_singular_pencil_and_a_pole_at_zero_are_found(rng):
    L, b = laplacian(rng, 300), sp.eye(300, 1)
    for A, E in ((L, 2 * L), (sp.eye(300, k=1), sp.eye(300, k=2))):
        with pytest.raises(cp.SingularPencilError):
            cp.dss(A, b, b.T, 0, E)
    E = sp.diags(np.arange(300) % 50 == 0, dtype=float)
    assert cp.dss(-L, b, b.T, 0, E).dcgain() == np.inf
    across = b - sp.eye(300, 1, k=-70)
    expected = (across.T @ la.pinv(L.toarray()) @ across).item()
    assert cp.dss(-L, across, across.T, 0, E).dcgain() == pytest.approx(expected)


def test_the_callers_matrices_are_not_shared():
    A = sp.csr_matrix(([-1.0, -1, 0], [0, 0, 1], [0, 2, 3]), (2, 2))
    G = cp.dss(A, [1, 0], [1, 0])
    assert A.nnz == 3
    A.data[:] = cp.dssdata(G, sparse=True).A.data[:] = 7
    assert_array_equal(cp.dssdata(G).A, [[-2, 0], [0, 0]])


def test_a_second_order_file_beyond_the_limit_stays_sparse(tmp_path):
    K, B, C, _, M = rod(50)
    scipy.io.savemat(tmp_path / "beam.mat", {"M": M, "D": M / 7, "K": -K, "B": B, "Cv": C})
    assert_response(cp.load(tmp_path / "beam.mat", max_states=20), cp.load(tmp_path / "beam.mat")(POINTS, False))


def test_a_file_of_format_version_2_still_opens():
    found = cp.load(Path(__file__).parent / "saved" / "version_2" / "sparse.npz")
    for M, expected in zip(cp.dssdata(found), cp.dssdata(cp.dss(*rod(300))), strict=True):
        assert_array_equal(M, expected)
