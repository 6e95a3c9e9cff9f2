"""Rounding that stands in place of zeros: whatever comes back has the model's response."""

import warnings

import control as ct
import numpy as np
import pytest
import scipy.linalg
import scipy.signal
from hard_models import case_of, mixed, plant
from numpy.testing import assert_allclose

import control_pencil as cp


def matrices_with_roundoff(seed):
    """A sparse A, B, C, D and E with a regular pencil, and with roundoff in some of their zeros."""
    rng = np.random.default_rng(seed)
    n, p, m = rng.integers(1, [5, 3, 3])
    while True:
        shapes = (n, n), (n, m), (p, n), (p, m), (n, n)
        clean = [rng.uniform(0.3, 3, k) * rng.choice([-1, 0, 0, 0, 1], k) for k in shapes]
        if np.linalg.cond(1j * clean[4] - clean[0]) < 1e6:
            return [M + (M == 0) * rng.choice([-1, 0, 0, 1], M.shape) * 10 ** rng.uniform(-19, -14) for M in clean]


@pytest.mark.parametrize("seed", range(30))
def test_every_form_has_the_response(seed):
    warnings.simplefilter("ignore", cp.ToleranceWarning)
    A, B, C, D, E = matrices_with_roundoff(seed)
    G = cp.dss(A, B, C, D, E)
    forms = [[cp.minreal(G)], [cp.tf(G)], cp.split(G)]
    assert cp.is_proper(G) == (forms[2][1].degree == 0) == (not cp.structure(G).infinite_pole_orders)
    if cp.is_proper(G):
        forms += [[cp.ss(G)], [cp.minreal(G, form="statespace")]]
    for s in (0.05 + 0.21j, -1.43 + 2.29j):
        R = D + C @ np.linalg.solve(s * E - A, B)
        for parts in forms:
            assert_allclose(sum(part(s, squeeze=False) for part in parts), R, rtol=0, atol=1e-8 * (1 + abs(R).max()))


@pytest.mark.parametrize("seed", [175, 320, 459])
def test_a_channel_of_roundoff_keeps_no_state_that_the_clean_model_lacks(seed):
    matrices = matrices_with_roundoff(seed)
    clean = cp.dss(*(M * (np.abs(M) > 1e-13) for M in matrices))
    assert len(cp.dssdata(cp.minreal(cp.dss(*matrices))).A) == len(cp.dssdata(cp.minreal(clean)).A)


@pytest.mark.parametrize("form", ["descriptor", "quadruple"])
def test_roundoff_that_a_scaling_blows_up_does_not_hide_what_the_caller_sees(form):
    warnings.simplefilter("ignore", cp.ToleranceWarning)
    A = [[0, 0, 0], [-0.821, 0, -2.42], [0.627, 0, 1.12e-15]]
    E = [[0, 0.903, 0], [0, 0, -6.69e-15], [1.19, -1.82e-15, -8.03e-15]]
    rounded_E = A, [[8.91e-16, -1.99], [-1.93, 0.498], [0, 1.39]], [[2.8, 0, -2.01]], [[0.801, -3.22e-15]], E
    rounded_signals = [[-1.53]], [[1.99, -1.24e-19]], [[1.77e-19], [2.34]], [[-1.14, -1.55], [1.37, -6.74e-20]], [[0]]
    for A, B, C, D, E in (map(np.array, matrices) for matrices in (rounded_E, rounded_signals)):
        result = cp.minreal(cp.dss(A, B, C, D, E), form=form)
        assert_allclose(result(1j, squeeze=False), D + C @ np.linalg.solve(1j * E - A, B), atol=1e-9)


@pytest.mark.parametrize("roundoff", [1e-19, -2.5e-17, 1e-15])
@pytest.mark.parametrize("n", [2, 3, 4])
def test_a_zero_that_is_only_rounding_does_not_change_the_gain(n, roundoff):
    B = np.append(np.full(n - 1, roundoff), 3.0)[:, None]
    G = cp.tf(ct.ss(0.9 * np.eye(n, k=1), B, 0.25 * np.eye(1, n), 0))
    assert_allclose(G(1j), 0.75 * 0.9 ** (n - 1) / 1j**n, rtol=1e-12)


def test_a_zero_far_above_poles_that_are_roundoff_is_found():
    G = ct.ss([[0, 1.35], [0, -1.36e-18]], [[0], [-1.03e-18]], [[2.64, 0]], -0.522)
    assert_allclose(cp.tf(G)(1j), -0.522)
    # -3 + 2.3 / s + 1.4e-17 / s^2
    G = ct.ss([[0, -4.3e-18], [0, 0]], [[0.92], [-1.3]], [[2.5, 0]], -3)
    assert_allclose(max(cp.zeros(G), key=abs), 2.3 / 3)
    assert not cp.structure(G).infinite_zero_orders


def test_roundoff_that_would_spoil_a_division_by_E_is_dropped_with_a_warning():
    # s^2 / (1 + 1e-17 s), whose exact parts are of size 1e34.
    G = cp.dss(np.eye(3), [0, 0, -1], [1, 0, 0], 0, np.eye(3, k=1) - np.diag([1e-17, 0, 0]))
    with pytest.warns(cp.ToleranceWarning) as caught:
        proper, polynomial = cp.split(G)
    assert "taken for rounding" in str(caught[0].message)
    assert proper.nstates == 0
    assert_allclose(polynomial.coeffs.ravel(), [1, 0, 0], atol=1e-15)


def test_a_parasitic_pole_that_spoils_nothing_stays():
    G = cp.dss([[-1, 0], [1, -1]], [1, 0], [0, 1], 0, np.diag([1, 1e-15]))
    assert_allclose(np.sort(cp.ss(G).poles().real), [-1e15, -1])
    assert_allclose(cp.tf(G).den[0][0], [1, 1e15 + 1, 1e15])
    assert cp.minreal(G, tol=1e-6).nstates == 2


def test_a_division_by_E_that_loses_digits_says_so():
    U, V = (np.array([[np.cos(t), np.sin(t)], [-np.sin(t), np.cos(t)]]) for t in (0.4, 1.1))
    G = cp.dss(-U @ V, U @ [1, 1], [1, 1] @ V, 0, U @ np.diag([1, 1e-12]) @ V)
    for convert in (cp.ss, cp.split, lambda G: G.A, lambda G: cp.c2d(G, 0.1)):
        with pytest.warns(cp.ToleranceWarning, match="lost digits"):
            convert(G)


def with_roundoff(G, rng):
    """The companion form of G, with the rounding that a conversion by unitary steps leaves in its zeros."""
    A, B, C, D = scipy.signal.tf2ss(G.num[0][0], G.den[0][0])
    return ct.ss(A + 3e-16 * rng.normal(size=A.shape) * (A == 0), B, C, D)


@pytest.mark.parametrize("seed", range(8))
def test_a_double_integrator_cancels_through_roundoff(seed):
    rng, s = np.random.default_rng(seed), ct.tf("s")
    plant, washout = (s + 3) / (s**2 * (s + 0.2) * (s + 0.5)), s**2 / ((s + 1.6) * (s + 5))
    for first, second in ((plant, washout), (washout, plant)):
        result = cp.minreal(with_roundoff(first, rng) * with_roundoff(second, rng))
        assert_allclose(np.sort(result.poles()), [-5, -1.6, -0.5, -0.2])
        assert_allclose(result(1j), plant(1j) * washout(1j))


def test_an_integrator_that_only_the_cosine_of_a_right_angle_sees_goes():
    A = scipy.linalg.block_diag([[0, 1], [0, -0.7]], [[0, 1], [-1.1, -1.5]])
    found = cp.strongly_minimal(ct.ss(A, [[0], [1], [0], [1]], [[np.cos(np.pi / 2), 0, 1, 0]], 0))
    assert_allclose(np.sort(found.unobservable), [-0.7, 0])
    assert 0 < found.backward_error < 1e-16


@pytest.mark.parametrize(
    "G",
    [
        ct.ss([[-1, 0], [1e-15, -2]], [[1], [0]], [[0, 1]], 0),
        ct.ss([[-1, 1], [1e-15, -3e-15]], [[1], [1e-15]], [[1, 1]], 0),
        ct.ss([[-1, 1e15], [-1e-15, -2]], [[1], [1e-15]], [[1, 1e15]], 0),
        ct.ss(*scipy.signal.tf2ss([1, 0, 0, 0], np.poly([-1e-5, -1e-5, -1e-5, -1]))),
    ],
    ids=["weak link", "two time scales", "units", "graded"],
)
def test_tiny_data_are_not_roundoff(G):
    assert cp.minreal(G).nstates == G.nstates


@pytest.mark.parametrize("pole", [0, -0.4])
@pytest.mark.parametrize("unit", [1, 1e6, 1e-6])
def test_a_weak_mode_stays_in_units_that_make_its_entries_tiny(pole, unit):
    G = ct.ss(np.diag([pole, -1, -2]), [3e-5 * unit, 1e4, 1e-4], [3e-5 / unit, 1e-4, 1e4], 0)
    assert_allclose(np.sort(cp.minreal(G).poles()), [-2, -1, pole])


@pytest.mark.parametrize("w", [1e-5, 1e-3, 1, 1e3])
def test_an_integrator_beside_a_slow_zero_stays_in_any_unit_of_time(w):
    G = ct.zpk([-1e-8 * w, -3 * w], [0, -w, -10 * w], 1)
    assert [len(convert(G).poles()) for convert in (cp.ss, cp.dss, cp.minreal)] == [3, 3, 3]


def test_roots_at_zero_cancel_from_a_fraction_that_was_made_from_computed_roots():
    G = cp.minreal(ct.tf([2, 7, 5.3e-15, -2.6e-14], [1, 5, 6, -4.1e-16, 1.3e-15]))
    assert_allclose(G.num[0][0], [2, 7])
    assert_allclose(G.den[0][0], [1, 5, 6])


@pytest.mark.parametrize(
    ("zeros", "poles"),
    [
        ([0], [-1e-15, -1]),
        ([-1e-11], [-2e-11, -1]),
        ([1e-8j, -1e-8j], [2e-8j, -2e-8j, -1]),
        ([-1e-15], [-2e-15, -1e-14]),
    ],
)
def test_slow_roots_of_a_fraction_are_not_roundoff(zeros, poles):
    G = ct.tf(np.poly(zeros), np.poly(poles))
    assert len(cp.minreal(G).poles()) == len(poles)


@pytest.mark.filterwarnings("ignore:the result may not be minimal")
@pytest.mark.parametrize("form", ["auto", "descriptor"])
@pytest.mark.parametrize("lag", [1e-14, 1e-17, 1e-20])
@pytest.mark.parametrize("poles", [[-1], [0], [-1, -2]])
def test_ordinary_roots_are_not_roundoff_beside_a_parasitic_pole(poles, lag, form):
    G = ct.tf([1, 1.5], np.poly(poles)) * ct.tf(1, [lag, 1])
    assert_allclose(cp.minreal(G, form=form)(0.1j), G(0.1j))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("integrators", [1, 2])
def test_the_integrators_of_a_computed_transfer_matrix_are_shared_by_its_entries(integrators, seed):
    rng = np.random.default_rng(seed)
    rigid = ct.ss(np.eye(integrators, k=1), rng.normal(size=(integrators, 2)), rng.normal(size=(2, integrators)), 0)
    G = mixed(rng, plant(rng, 8, 2, 2) + rigid)
    G = ct.ss(30 * G.A, 30 * G.B, G.C, 0)
    result = cp.minreal(ct.tf(G), form="descriptor")
    assert result.nstates == G.nstates
    assert_allclose(result(20j), G(20j))


@pytest.mark.parametrize("slow", [1e-9, 1e-15])
def test_slow_undamped_modes_are_not_scattered_integrators(slow):
    frequencies = np.array([1, slow, 3 * slow])
    A = scipy.linalg.block_diag(*[[[0, 1], [-w * w, 0]] for w in frequencies])
    G = ct.ss(A, np.tile([[0], [1]], (3, 1)), np.kron(frequencies**2, [1, 0]), 0)
    s = slow * (1 + 1j)
    assert_allclose(cp.dss(cp.minreal(G + G))(s), 2 * np.sum(1 / (1 + (s / frequencies) ** 2)), rtol=1e-6)


def test_a_computed_integrator_is_shared_by_the_entries_of_a_transfer_matrix():
    A, B = np.diag([0, -1.44]), np.array([[1, 2], [3, -1]])
    exact = ct.tf(ct.ss(A, B, B.T, 0))
    G = ct.tf(exact.num, [[[1, 1.44, roundoff]] * 2 for roundoff in (1.1e-16, -2e-17)])
    assert_allclose(np.sort(cp.minreal(G, form="statespace").poles()), [-1.44, 0], atol=1e-14)


def test_a_leak_that_could_be_data_stays_with_a_warning():
    A = scipy.linalg.block_diag([[0, 1], [-3e-16, 0]], [[0, 1], [-2, 0]])
    with pytest.warns(cp.ToleranceWarning, match="2 state.* only through entries of B or C"):
        assert cp.minreal(ct.ss(A, [0, 1, 0, 1], [1.3e-16, 0, 1, 0], 0)).nstates == 4
    assert cp.minreal(ct.ss(A, [0, 1, 0, 1], [0.1 + 0.2 - 0.3, 0, 1, 0], 0)).nstates == 2


def test_a_leak_is_reported_once_and_not_by_sampling():
    A = scipy.linalg.block_diag([[0, 1], [-1e-16, 0]], -1)
    G = ct.ss(A, [0, 1, 1], [1.234e-16, 0, 1], 0)
    assert_allclose(cp.c2d(G, 0.1).A, scipy.linalg.expm(0.1 * A), atol=1e-15)
    with pytest.warns(cp.ToleranceWarning, match="only through entries of B or C") as caught:
        cp.stabsep(G)
    assert len(caught) == 1


def test_a_tiny_coupling_into_an_output_in_tiny_units_is_data():
    G = ct.ss(np.diag([-1, -2, -1]), [[1, 0], [0, 1e-14], [1, 0]], [[1, 0, 1], [1e-14, 1, 2e-14]], 0)
    assert_allclose(cp.minreal(G)(1j), G(1j), rtol=1e-9)


def test_a_computed_rigid_body_mode_goes():
    squares = np.diag([3e-16, 2])
    G = ct.ss(np.block([[np.zeros((2, 2)), np.eye(2)], [-squares, -0.02 * squares]]), [0, 0, 1, 1], [1e-16, 1, 0, 0], 0)
    assert [cp.minreal(G, tol).nstates for tol in (None, 1e-10)] == [2, 2]


@pytest.mark.parametrize(
    "make",
    [
        lambda: cp.dss(ct.ss([], [], [], [[1, 1e-17], [3e-17, 2]])),
        lambda: cp.polymat([[[1, 1e-17], [3e-17, 2]], [[2e-17, 1], [1, 0]]]),
        lambda: cp.dss([[-1, 1e-17], [3e-17, -2]], np.zeros((2, 0)), np.eye(2)),
        lambda: cp.dss([[-1j, 1e-17], [3e-17j, -2]], [1, 0], [1, 1], 0, [[1, 2e-17], [0, 1]]),
        lambda: cp.dss([[1, 1e-17], [3e-17, 0.5]], [1, 0], [1, 1], 0, dt=0.1),
    ],
    ids=["static", "polynomial", "no inputs", "complex", "discrete"],
)
def test_odd_models_with_roundoff(make):
    G = make()
    for tol in (None, 1e-6):
        assert_allclose(cp.minreal(G, tol)(2j, squeeze=False), G(2j, squeeze=False), atol=1e-14)
        assert cp.structure(G, tol).mcmillan_degree == (G.shape == (1, 1)) + 2 * isinstance(G, cp.PolynomialMatrix)


@pytest.mark.parametrize(("mass", "damping"), [(1e-15, 0), (3e-18, 2e-11), (1.3e-20, 9e-15)])
def test_masses_that_are_tiny_only_in_their_units_stay(mass, damping):
    K = 1.5 * (2 * np.eye(5) - np.eye(5, k=1) - np.eye(5, k=-1))
    B, C = 1e-9 * np.eye(5)[2], 1e9 * np.arange(1, 6) ** 2
    G, s = cp.second_order(mass * np.eye(5), damping * K, K, B, C), (0.1 + 1j) / mass**0.5
    reduced = cp.minreal(G, form="statespace")
    assert reduced.nstates == 6
    assert_allclose(reduced(s), C @ np.linalg.solve(s * s * mass * np.eye(5) + (1 + s * damping) * K, B), rtol=1e-9)
    with pytest.warns(cp.ToleranceWarning, match="sizes of its states"):
        assert cp.ss(G).nstates == 10


@pytest.mark.parametrize("seed", [413, 441])
def test_high_coefficients_that_are_tiny_only_in_their_unit_of_time_stay(seed):
    case = case_of("polynomial_in_odd_units", 12, seed)
    assert case.error(cp.minreal(case.model, form="descriptor")) < 1e-12


def test_tiny_entries_do_not_make_a_triangular_pencil_singular():
    A, E = np.diag([0.0, 1, -0.8, 0.5, 0.5, 0.5]), np.diag([1.0, 1, 0, 0, 0, 0]) + np.diag([0, 0, -0.56, 0.5, 0.5], 1)
    A[0, 1], A[2, 3:], E[2, 4:] = -0.5, [4.7e-34, 4.8e-83, -2.1e-117], [-1.1e-50, 5e-85]
    B, C = np.ones((6, 1)), np.ones((1, 6))
    assert_allclose(cp.minreal(cp.dss(A, B, C, 0, E))(2j), (C @ np.linalg.solve(2j * E - A, B)).item())


@pytest.mark.parametrize("seed", range(6))
def test_an_unseen_rigid_body_mode_goes_beside_modes_that_live_far_from_the_sensor(seed):
    case = case_of("twist_in_modal_coordinates", 40, seed)
    result = cp.minreal(case.model)
    assert np.abs(result.poles()).min() > 0.1
    assert case.error(result) < 1e-8


def loop_with_integrators(seed):
    rng = np.random.default_rng(seed)
    count, lags = 1 + seed % 3, rng.choice([0.2, 0.5, 1, 2, 5, 20], rng.integers(4), replace=False)
    zeros = rng.choice([0.3, 3, 10, 100], rng.integers(1, 3), replace=False)[: count + len(lags)]
    return ct.ss(ct.zpk(-zeros, [*-lags, *[0] * count], 10.0 ** rng.integers(3))), count


def test_the_integrators_that_python_control_has_rounded_are_unstable_or_the_caller_is_told():
    told = 0
    for G, count in map(loop_with_integrators, range(60)):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            peak, rest = cp.norm(G, "inf"), cp.stabsep(G)[1]
        if caught:
            assert "not taken for integrators" in str(caught[0].message)
            told += 1
        else:
            assert peak == np.inf and rest.nstates == count
    assert told <= 10


def test_rounding_in_the_column_of_an_integrator_is_no_slow_pole():
    G = ct.ss([[-0.2, 13 * 2.0**-55], [-10, -(2.0**-50)]], [[-10], [0]], [[-10, 5]], 0)
    assert cp.norm(G) == cp.norm(G, "inf") == cp.norm(G.sample(0.01), "inf") == np.inf
    assert_allclose(cp.stabsep(G)[0].poles(), [-0.2])


def test_a_slow_equation_with_an_ordinary_input_is_no_integrator():
    G = ct.ss([[-1.3, 0.7], [1.1e-14, -2.3e-14]], [[1], [1]], [[1, 1]], 0)
    assert_allclose(cp.norm(G, "inf"), G.dcgain())


def test_a_double_integrator_that_rounding_has_split_gets_a_warning():
    G = ct.ss([[1.3e-14, 8.6e-15], [-100, -7.1e-15]], [[1e3], [0]], [[425, -251]], 1e3)
    with pytest.warns(cp.ToleranceWarning, match="2 pole.* not taken for integrators"):
        cp.norm(G, "inf")


@pytest.mark.parametrize("method", ["zoh", "tustin"])
def test_an_integrator_that_a_rotation_has_rounded_is_one_for_norms_and_sampling(method):
    """The angle, speed and current of a motor, from its voltage and its load."""
    d = [1, 1001, 6000]
    numerators = [[[5e4], [-1e3, -1e6]], [[5e4], [-1e3, -1e6]], [[500, 500], [5e4]]]
    G = ct.ss(ct.tf(numerators, [[[*d, 0]] * 2, [d, d], [d, d]]))
    assert cp.norm(G) == np.inf and cp.stabsep(G)[1].nstates == 1
    assert_allclose(cp.c2d(G, 0.01, method)(0.3j), G.sample(0.01, method)(0.3j), rtol=1e-9)


def test_the_toolboxs_realization_of_a_transfer_matrix_loses_its_hidden_integrator():
    G = ct.tf([[[0.878], [1]], [[1], [2]]], [[[0.1, 1, 0], [0.1, 1, 0, 0]], [[10, 1, 0], [75, 1]]])
    result = cp.minreal(ct.ss(G))
    assert_allclose(np.sort(cp.poles(result).real), [-10, -0.1, -1 / 75, 0, 0, 0], atol=1e-12)
    assert result.nstates == 6
    assert_allclose(result(0.01j), G(0.01j), rtol=1e-8)


def test_the_toolboxs_realization_of_a_triangular_plant_has_no_distant_zeros():
    G = ct.tf([[[0.878], [6.6]], [[0], [-18.9]]], [[[10, 1, 0], [0.5, 1]], [[1], [0.5, 1, 0]]])
    assert not len(cp.zeros(ct.ss(G)))


def test_a_conserved_total_that_only_rounding_connects_is_pointed_out():
    A = [[-0.31, 0.07, 0.1], [0.13, -0.29, 0.2], [3 * 2.0**-56, 0, 0]]
    G = ct.ss(A, [1, -1, 0], [0, 0, 1], 0)
    with pytest.warns(cp.ToleranceWarning, match="act only through entries of A"):
        assert cp.is_controllable(G)
