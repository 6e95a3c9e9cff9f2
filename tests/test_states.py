"""The Kalman decomposition against planted parts, and the four tests against models whose answers are known."""

import control as ct
import numpy as np
import pytest
import scipy.linalg as la
import scipy.signal
import scipy.sparse
from hard_models import case_of, mixed, orthogonal
from numpy.testing import assert_allclose, assert_array_equal

import control_pencil as cp

FILLED = np.array([[1, 0, 1, 0], [1, 1, 1, 1], [0, 0, 1, 0], [0, 0, 1, 1]])


def planted(rng, sizes, kind=float):
    """A, B and C in the form of the decomposition."""
    part, n = np.repeat(np.arange(4), sizes), sum(sizes)
    A, B, C = (rng.normal(size=shape) for shape in ((n, n), (n, 2), (2, n)))
    A = A + 1j * rng.normal(size=(n, n)) if kind is complex else A
    return A * FILLED[np.ix_(part, part)] / n**0.5 - np.eye(n), B * (part < 2)[:, None], C * (part % 2 == 0)


def in_basis(T, A, B, C):
    return T @ A @ la.inv(T), T @ B, C @ la.inv(T)


def assert_decomposes(found, A, B, C, units=1.0):
    K, part = cp.dssdata(found.system), np.repeat(np.arange(4), found.sizes)
    assert not (K.A * (1 - FILLED[np.ix_(part, part)])).any()
    assert not K.B[part > 1].any() and not K.C[:, part % 2 == 1].any()
    x = (units * np.ones(len(A)))[:, None]
    z = la.norm(found.T / x, axis=0)
    assert np.linalg.cond(found.T / x / z) < 1e4
    assert_allclose(A @ found.T / x / z, found.T @ K.A / x / z, atol=1e-10)
    assert_allclose(B / x, found.T @ K.B / x, atol=1e-10)
    assert_allclose(C @ found.T / z, K.C / z, atol=1e-10)
    assert_allclose(found.to_minimal @ A @ found.from_minimal, cp.dssdata(found.minimal).A, atol=1e-9)


@pytest.mark.parametrize("sizes", [(5, 3, 2, 4), (0, 2, 2, 1), (4, 0, 0, 3), (3, 0, 0, 0), (14, 6, 6, 6)])
@pytest.mark.parametrize("basis", ["given", "unobservable states apart", "rotated", "odd units", "complex"])
def test_the_planted_parts_are_found_in_every_basis(rng, sizes, basis):
    n, blocks = sum(sizes), planted(rng, sizes, complex if basis == "complex" else float)
    units = 10 ** rng.uniform(-6, 6, n) if basis == "odd units" else np.ones(n)
    T, part = orthogonal(rng, n), np.repeat(np.arange(4), sizes)
    if basis == "given":
        T = np.eye(n)
    elif basis == "unobservable states apart":
        T = np.eye(n) + rng.normal(size=(n, n)) * ((part % 2 == 1)[:, None] | (part % 2 == 0)) / n
    A, B, C = in_basis(T, *blocks)
    A, B, C = units[:, None] * A / units, units[:, None] * B, C / units
    G = cp.dss(A, B, C) if basis == "complex" else ct.ss(A, B, C, 0)
    found = cp.kalman_decomposition(G)
    assert found.sizes == sizes
    assert_decomposes(found, A, B, C, units)
    assert_array_equal(cp.dssdata(found.minimal).A, cp.dssdata(cp.minreal(G)).A)
    for k, flags in enumerate([(True, False), (False, True), (False, False)], 1):
        values = [mode.eigenvalue for mode in found.hidden if (mode.controllable, mode.observable) == flags]
        assert_allclose(np.poly(values), np.poly(np.linalg.eigvals(blocks[0][np.ix_(part == k, part == k)])), atol=1e-8)
    report = cp.strongly_minimal(G)
    assert (len(report.unobservable), len(report.uncontrollable)) == (sizes[1], sizes[2] + sizes[3])


def test_a_repeated_mode_is_classified_alike_in_every_basis(rng):
    G = ct.ss(np.diag([2, 2, -1]), np.ones((3, 1)), [[0, 0, 1]], 0)
    for model in (G, mixed(rng, G)):
        assert cp.kalman_decomposition(model).sizes == (1, 1, 0, 1)
        report = cp.strongly_minimal(model)
        assert_allclose([report.uncontrollable, report.unobservable], [[2], [2]])


@pytest.mark.parametrize(("name", "n"), [("parallel_integrator_chains", 4), ("stiff_vibrations_twice", 10)])
def test_chains_and_stiff_modes_that_are_hidden_twice(name, n):
    case = case_of(name, n, 1)
    assert cp.kalman_decomposition(case.model).sizes == (case.order, 0, 0, case.model.nstates - case.order)


def test_the_shares_are_the_participation_factors_in_any_units(rng):
    A, B, C = in_basis(orthogonal(rng, 8), *planted(rng, (3, 2, 2, 1)))
    values, right = la.eig(A)
    factors, units = np.abs(right.T * la.inv(right)), 10 ** rng.uniform(-5, 5, 8)
    G = ct.ss(units[:, None] * A / units, units[:, None] * B, C / units, 0)
    hidden = cp.kalman_decomposition(G).hidden
    assert len(hidden) == 5
    for mode in hidden:
        expected = factors[np.abs(values - mode.eigenvalue).argmin()]
        assert_allclose([mode.states[name] for name in G.state_labels], expected / expected.sum(), atol=1e-8)


@pytest.mark.parametrize("dt", [0, 0.05])
def test_a_lifted_trajectory_is_the_full_models(rng, dt):
    G = ct.ss(*in_basis(orthogonal(rng, 30), *planted(rng, (18, 0, 6, 6))), 0)
    G = G.sample(dt) if dt else G
    found, T, U = cp.kalman_decomposition(G), 0.05 * np.arange(80), rng.normal(size=(2, 80))
    x0 = G.B @ [1, -2]
    full, least = ct.forced_response(G, T, U, x0), ct.forced_response(found.minimal, T, U, found.to_minimal @ x0)
    assert_allclose(found.from_minimal @ least.states, full.states, rtol=0, atol=1e-10)


def twin_capacitors(extra=0):
    """Two equal RC branches on one source, and the sum of their currents; `extra` resistors hang on the source too."""
    n = 4 + extra
    A, E = scipy.sparse.lil_array(-scipy.sparse.eye(n)), scipy.sparse.lil_array((n, n))
    A[:4, :4], E[2, 2], E[3, 3] = [[-1e3, 0, -1, 0], [0, -1e3, 0, -1], [1, 0, 0, 0], [0, 1, 0, 0]], 1e-6, 1e-6
    B, C = np.r_[1, 1, 0, 0, np.ones(extra)], np.r_[1, 1, np.zeros(n - 2)]
    return cp.dss(A, B, C, 0, E, states=["i1", "i2", "v1", "v2", *(f"r{k}" for k in range(extra))])


@pytest.mark.parametrize("extra", [0, 12_000])
def test_a_descriptor_system_is_explained_in_its_own_variables(extra):
    G = twin_capacitors(extra)
    found = cp.kalman_decomposition(G)
    (mode,) = found.hidden
    assert (found.sizes, found.state_labels) == ((1, 0, 0, 1), ["v1", "v2"])
    assert_allclose([mode.eigenvalue, mode.states["v1"], mode.states["v2"]], [-1e3, 0.5, 0.5])
    assert_allclose(found.minimal(1e3j), G(1e3j))
    assert_array_equal(cp.dssdata(cp.sminreal(G)).A, cp.dssdata(twin_capacitors()).A)
    assert_allclose(cp.step_response(G, [0, 1e-3]).states["i2"], 1e-3 * np.exp([0, -1]))


def test_a_beam_with_a_sensor_at_its_middle_hides_the_antisymmetric_modes():
    elements, h = 12, 0.25
    k = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]) * 2e5 / h**3
    m = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]) * 8 * h / 420
    M, K = np.zeros((2, 2 * elements + 2, 2 * elements + 2))
    for i in range(0, 2 * elements, 2):
        for whole, part in ((M, m), (K, k)):
            whole[i : i + 4, i : i + 4] += part * np.outer([1, h, 1, h], [1, h, 1, h])
    M, K, at = M[2:-2, 2:-2], K[2:-2, 2:-2], np.eye(2 * elements - 2)
    G = cp.second_order(M, 1e-6 * K, K, at[0], at[elements - 2])
    found = cp.kalman_decomposition(G)
    assert found.sizes == (22, 22, 0, 0)
    assert max(mode.states[f"x[{elements - 2}]"] for mode in found.hidden) < 1e-12
    assert_allclose(found.minimal(300j), G(300j))
    assert_array_equal(found.minimal.A, cp.minreal(G).A)


@pytest.mark.parametrize("mixing", [0, 1])
def test_the_maps_of_a_descriptor_system_fit_the_result_of_minreal(rng, mixing):
    """Beside the planted states are algebraic variables, on which no output depends."""
    A, B, C = planted(rng, (4, 2, 3, 2))
    A, E = la.block_diag(A, np.eye(3)), np.diag(np.r_[np.ones(11), 0, 0, 0])
    A[11:, :11] = rng.normal(size=(3, 11))
    L, R = (la.expm(mixing * rng.normal(size=A.shape) / 4) * 10 ** rng.uniform(-3, 3, (14, 1)) for _ in "LR")
    G = cp.dss(L @ A @ R.T, L[:, :11] @ B, C @ R.T[:11], 0, L @ E @ R.T)
    found, least = cp.kalman_decomposition(G), cp.minreal(G)
    assert found.sizes == (4, 2, 3, 2)
    assert_allclose(found.to_minimal @ G.A @ found.from_minimal, least.A, atol=1e-9)
    assert_allclose(found.to_minimal @ G.B, least.B, atol=1e-9 * la.norm(least.B))
    assert_allclose(G.C @ found.from_minimal, least.C, atol=1e-9 * la.norm(least.C))


def test_an_improper_model_goes_by_its_strictly_proper_part():
    s = ct.tf("s")
    found = cp.kalman_decomposition(cp.dss(s + 3) + ct.ss(-1, 1, 1, 0) + ct.ss(-1, 1, 1, 0))
    assert found.sizes == (1, 0, 0, 1) and "improper" in str(found)
    assert_allclose(found.minimal(1j), 2 / (1j + 1))


def test_the_four_tests_hold_at_200_states(rng):
    A, B, C = planted(rng, (198, 1, 1, 0))
    A[-2, -2], A[-1, -1] = 0.5, -0.5
    tests = cp.is_controllable, cp.is_observable, cp.is_stabilizable, cp.is_detectable
    assert [test(mixed(rng, ct.ss(A, B, C, 0))) for test in tests] == [False, False, True, False]
    rod = ct.ss(np.eye(200, k=1) + np.eye(200, k=-1) - 2 * np.eye(200), np.eye(200, 1), np.zeros((1, 200)), 0)
    assert [test(rod) for test in tests] == [True, False, True, True]


@pytest.mark.parametrize("length", [1, 2, 3])
@pytest.mark.parametrize("dt", [0, 1])
def test_hidden_integrators_are_not_stable_in_a_skewed_basis(rng, length, dt):
    A, B, C = planted(rng, (5, 0, length, 0))
    A[5:, 5:] = np.eye(length, k=1) + dt * np.eye(length)
    G = ct.ss(*in_basis(rng.normal(size=A.shape), A, B, C), 0, dt)
    assert [(mode.eigenvalue, mode.stable) for mode in cp.kalman_decomposition(G).hidden] == [(dt, False)] * length
    assert not cp.is_stabilizable(G)


def test_a_very_slow_hidden_mode_is_stable():
    assert cp.is_stabilizable(ct.ss(np.diag([-1e6, -1e-7]), [[1], [0]], [[1, 1]], 0))


def test_a_tol_finds_what_is_hidden_to_a_few_digits(rng):
    A, B, C = (M.round(7) for M in in_basis(orthogonal(rng, 8), *planted(rng, (4, 1, 1, 2))))
    G = ct.ss(A, B, C, 0)
    assert cp.kalman_decomposition(G, tol=1e-5).sizes == (4, 1, 1, 2)
    assert cp.is_controllable(G) and not cp.is_controllable(G, tol=1e-5)


@pytest.mark.parametrize("kind", [ct.ss, cp.dss, cp.quadruple])
def test_sminreal_keeps_names_and_entries_and_what_only_arithmetic_would_remove(kind):
    A = [[-1, 0, 0, 5], [1, 0, 0, 0], [0, 0, -1, 0], [0, 0, 0, -3]]
    G = kind(ct.ss(A, [[1], [0], [2], [0]], [[3, 0, 4, 1]], 7, 0.1, states=list("abcd"), inputs="volts"))
    result = cp.sminreal(G)
    assert (type(result), result.state_labels, result.input_labels, result.dt) == (type(G), ["a", "c"], ["volts"], 0.1)
    for found, expected in zip(cp.dssdata(result), (-np.eye(2), [[1], [2]], [[3, 4]], [[7]], np.eye(2)), strict=True):
        assert_array_equal(found, expected)


@pytest.mark.parametrize("function", [cp.kalman_decomposition, cp.is_controllable, cp.is_detectable, cp.sminreal])
def test_a_model_without_states_is_told_to_be_realized(function):
    for model in (ct.tf([1], [1, 1]), cp.polymat([1, 2]), cp.mfd([1], [1, 1])):
        with pytest.raises(TypeError, match="realize it first"):
            function(model)


STIFF_POLES = [
    [-3.4e6, -1.66, -1.52, -0.64, -0.38, 0],
    [-2.2, -1.1, -0.5, -1e-7, 0],
    [-5e5, -1.9, -0.78, -0.48, -0.4, 0],
]


@pytest.mark.parametrize("poles", STIFF_POLES)
@pytest.mark.parametrize("sign", [1, -1])
def test_the_slow_hidden_modes_of_a_stiff_model_are_listed_apart_and_an_integrator_among_them_is_seen(poles, sign):
    G = ct.ss(*scipy.signal.tf2ss(np.poly([-3, -0.9]) * max(-poles[0], 1), np.poly(poles)))
    both = G + sign * G + ct.ss(-7, 1, 1, 0)
    found = [mode.eigenvalue for mode in cp.kalman_decomposition(both).hidden]
    assert_allclose(np.sort(found), np.repeat(poles, 1 if sign > 0 else 2), rtol=2e-2)
    assert not cp.is_stabilizable(both)


@pytest.mark.parametrize("w", [1, 1e-3])
def test_a_slow_hidden_mode_is_no_integrator_in_any_unit_of_time(w):
    poles = w * np.array([-1.7, -1.4, -1.1, -2e-6])
    A = la.block_diag(la.companion(np.poly(poles)), -w)
    G = ct.ss(A, np.eye(5)[:, -1:], np.ones((1, 5)), 0)
    assert_allclose(np.sort([mode.eigenvalue for mode in cp.kalman_decomposition(G).hidden]), poles)
    assert cp.is_stabilizable(G)


def test_a_slow_disturbance_that_no_input_moves_is_still_observable():
    """A DC motor's speed and current, and an oscillator in its voltage. Only the current is measured."""
    R, L, K, J = 4, 2.75e-6, 0.5, 3e-6
    A = np.zeros((6, 6))
    A[0, 1:3], A[1] = [K / J, -1 / J], [-K / L, -R / L, 0, 1 / L, 1 / L, 0]
    A[4, 5], A[5, 4] = 1, -1
    found = cp.kalman_decomposition(ct.ss(A, np.eye(6)[1] / L, np.eye(6)[1], 0))
    assert found.sizes == (2, 0, 3, 1)


@pytest.mark.filterwarnings("ignore:the result may not be minimal")
def test_controllability_does_not_hang_on_what_the_outputs_see():
    s = ct.tf("s")
    G = cp.ss((s + 1e-7) / s**3) * cp.ss(1 / (s + 1))
    assert cp.is_controllable(ct.ss(G.A, G.B, 0 * G.C, 0)) and cp.is_observable(ct.ss(G.A, 0 * G.B, G.C, 0))


@pytest.mark.filterwarnings("ignore:a mode that is listed as")
@pytest.mark.parametrize(("n", "kp", "kd", "Ts"), [(5, 0.5, 2, 0.01), (5, 1, 1, 0.001), (6, 1, 2, 0.01)])
def test_modes_that_went_as_unobservable_first_are_still_found_uncontrollable(n, kp, kd, Ts):
    """A platoon in which all follow all. One vehicle is pushed, and the gap between two others is measured."""
    one, laplacian = np.eye(n), n * np.eye(n) - 1
    A = np.block([[0 * one, one], [-kp * laplacian, -kd * laplacian]])
    G = ct.ss(A, np.eye(2 * n)[n + 2], np.eye(2 * n)[1] - np.eye(2 * n)[0], 0).sample(Ts, "bilinear")
    assert cp.kalman_decomposition(G).sizes == (0, 4, 2, 2 * n - 6)
