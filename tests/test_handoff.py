"""Results as a script meets them: handed to python-control, and compared with an independent answer."""

from fractions import Fraction

import control as ct
import numpy as np
import pytest
import scipy.signal
from hard_models import case_of, orthogonal
from numpy.testing import assert_allclose, assert_array_equal

import control_pencil as cp

s = ct.tf("s")


def plain(sys):
    """So that python-control does the evaluating."""
    return ct.ss(sys.A, sys.B, sys.C, sys.D, sys.dt)


def circuit(branches, read):
    """Nodal equations for (kind, node, node, value), with a voltage source on node 1; and their exact response."""
    nodes = max(max(i, j) for _, i, j, _ in branches) + 1
    branches = [*branches, ("L", 1, 0, 0)]
    A, E = np.full((2, *[nodes + sum(kind == "L" for kind, *_ in branches)] * 2), Fraction(0))
    k = nodes - 1
    for kind, i, j, value in branches:
        if kind == "L":
            k += 1
            A[k, i], A[k, j], A[i, k], A[j, k], E[k, k] = 1, -1, -1, 1, Fraction(value)
        else:
            M, entry = (E, Fraction(value)) if kind == "C" else (A, -1 / Fraction(value))
            M[np.ix_([i, j], [i, j])] += entry * np.array([[1, -1], [-1, 1]])
    A, E, identity = A[1:, 1:], E[1:, 1:], np.eye(k, dtype=int)

    def exact(point):
        M = np.column_stack([Fraction(point) * E - A, identity[-1].astype(object)])
        for column in range(k):
            pivot = column + np.flatnonzero(M[column:, column])[0]
            M[[column, pivot]] = M[[pivot, column]]
            M[column] = M[column] / Fraction(M[column, column])
            M = M - np.outer(M[:, column] * (1 - identity[column]).astype(object), M[column])
        return float(M[read - 1, -1])

    return cp.dss(A.astype(float), identity[-1], identity[read - 1], 0, E.astype(float)), exact


@pytest.mark.parametrize("convert", [cp.ss, cp.dss, lambda G: cp.minreal(G, form="statespace"), cp.series])
@pytest.mark.parametrize("delay", [1e-6, 1e-3, 100])
def test_a_pade_approximation_is_a_delay(convert, delay):
    assert_allclose(plain(convert(ct.tf(*ct.pade(delay, 6))))(1j / delay), np.exp(-1j), rtol=1e-10)


def test_the_norm_of_a_butterworth_filter():
    pytest.importorskip("slycot")
    w = 2000 * np.pi
    G = ct.tf(*scipy.signal.butter(6, w, analog=True))
    for model in (G, cp.mfd(G.num[0][0], G.den[0][0])):
        assert ct.norm(cp.ss(model), 2) == pytest.approx((w / 12 / np.sin(np.pi / 12)) ** 0.5)


def test_lqr_moves_the_poles_to_the_stable_roots_of_the_return_difference():
    G = 1 / (s + 1)
    for w in 2 * np.pi * np.array([5, 12]):
        G = G * w**2 / (s**2 + 0.04 * w * s + w**2)
    plant, (num,), den = cp.ss(G), G.num[0][0], G.den[0][0]
    roots = np.roots(np.polyadd(np.polymul(den, den * (-1) ** np.arange(5, -1, -1)), 1e4 * num**2))
    found = ct.lqr(plant, 1e4 * plant.C.T @ plant.C, 1)[2]
    assert_allclose(np.poly(found), np.poly(roots[roots.real < 0]), rtol=1e-5)


def test_a_smith_predictor_of_descriptor_blocks_settles_at_one():
    P, C, delay = map(cp.dss, (2 / (10 * s**2 + 7 * s + 1), 1.5 + 0.3 / s, ct.tf(*ct.pade(0.01, 6))))
    loop = cp.feedback(P * delay * cp.feedback(C, P * (1 - delay)))
    assert ct.step_response(loop, np.linspace(0, 300, 3000)).outputs[-1] == pytest.approx(1)


@pytest.mark.parametrize(("method", "alpha"), [("tustin", 0.5), ("backward_diff", 1)])
def test_a_sampled_feedforward(method, alpha):
    blocks = s + 1, 10 * s + 1, 10 * s + 1, s / (s + 150)
    found, z = cp.c2d(cp.minreal(cp.series(*blocks)), 0.1, method), np.exp(1j * np.array([0.03, 0.3, 2]))
    poles = [1 - 1 / alpha] * 3 + [(1 - 15 * (1 - alpha)) / (1 + 15 * alpha)]
    assert_allclose(np.poly(found.poles()), np.poly(poles), atol=1e-9)
    assert_allclose(plain(found)(z), ct.series(*blocks)((z - 1) / (0.1 * (alpha * z + 1 - alpha))), rtol=1e-6)


def test_a_stiff_circuit_is_proper_for_every_function_and_keeps_its_response():
    capacitors = [(2, 1, 3.8e-5), (5, 4, 6.9e-8), (3, 0, 1.8e-7), (4, 0, 8.2e-11), (4, 0, 4.2e-12), (4, 0, 5.2e-6)]
    others = [("R", 4, 3, 4800), ("R", 2, 4, 360e3), ("L", 3, 1, 1.4e-7), ("L", 1, 0, 1.4e-8)]
    G, exact = circuit([*others, *(("C", *branch) for branch in capacitors)], read=5)
    assert cp.is_proper(G) and not cp.structure(G).infinite_pole_orders
    for point in (10.0, 1e3, 1e5):
        z = (1 + point * 5e-8) / (1 - point * 5e-8)
        found = [plain(G)(point), cp.minreal(G, form="statespace")(point), cp.c2d(G, 1e-7, "tustin")(z)]
        assert_allclose(found, exact(point), rtol=1e-6)


def test_a_sharp_resonance_does_not_excuse_lost_digits_far_below_it():
    capacitors = [(1, 2, 2.3e-7), (2, 3, 1.1e-7), (3, 4, 3.948e-9), (3, 5, 1.1e-7), (4, 5, 2.3e-6)]
    inductors = [(6, 0, 8e-7), (3, 6, 1.4e-6), (2, 6, 2.6e-7), (2, 6, 5.1e-6)]
    stores = [*(("C", *branch) for branch in capacitors), *(("L", *branch) for branch in inductors)]
    G, exact = circuit([("R", 1, 3, 330), ("R", 5, 6, 41e3), *stores], read=6)
    with pytest.warns(cp.ToleranceWarning, match="lost digits"):
        cp.ss(G)
    assert_allclose(cp.minreal(G, form="statespace")(1e3), exact(1e3), rtol=1e-6)


@pytest.mark.filterwarnings("ignore:the result may not be minimal")
def test_a_reduced_circuit_keeps_its_digits_170_db_below_its_peak():
    values = {
        "C": {(1, 2): 3.3e-10, (2, 3): 6.8e-6, (3, 4): 1.4e-11, (4, 5): 4.6e-8, (6, 7): 1.2e-11, (1, 3): 2.4e-7},
        "L": {(5, 6): 3.8e-3, (8, 0): 2.7e-7, (4, 7): 8.1e-4, (5, 8): 1e-6, (0, 1): 4.4e-4},
        "R": {(7, 8): 68e3, (1, 8): 25e3, (0, 4): 14e3, (5, 8): 19e3},
    }
    branches = [(kind, *nodes, value) for kind, some in values.items() for nodes, value in some.items()]
    G, exact = circuit([*branches, ("C", 1, 7, 4.4e-6)], read=8)
    assert_allclose(cp.minreal(G)(1e3), exact(1e3), rtol=1e-5)


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
def test_a_pole_five_decades_above_the_others_is_not_taken_for_one_at_infinity():
    capacitors = [("C", 2, 3, 9e-7), ("C", 3, 4, 4e-12), ("C", 4, 0, 2e-6)]
    G, exact = circuit([*capacitors, ("L", 1, 2, 5e-5), ("L", 2, 0, 3e-6), ("R", 2, 0, 3)], read=4)
    assert_allclose(cp.minreal(G, form="quadruple")(1e10), exact(1e10), rtol=1e-8)


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
@pytest.mark.parametrize(
    ("C", "L", "R"),
    [
        ({(1, 2): 1e-10, (2, 3): 1e-6, (4, 0): 1e-9, (1, 4): 1e-8}, {(3, 4): 1e-3}, {(2, 0): 1e3, (3, 0): 10}),
        (
            {(1, 2): 6e-7, (3, 4): 6e-8, (1, 0): 5e-10},
            {(2, 3): 4e-6, (1, 3): 7e-7},
            {(1, 2): 85, (3, 4): 400, (4, 0): 28e3},
        ),
    ],
)
def test_the_quadruple_of_a_proper_circuit_is_proper_in_any_coordinates(rng, C, L, R):
    values = {"C": C, "L": L, "R": R}
    G, exact = circuit([(kind, *nodes, x) for kind, some in values.items() for nodes, x in some.items()], read=4)
    A, B, C, D, E = cp.dssdata(G)
    for _ in range(12):
        U, V = orthogonal(rng, len(A)), orthogonal(rng, len(A))
        found = cp.minreal(cp.dss(U @ A @ V, U @ B, C @ V, D, U @ E @ V), form="quadruple")
        assert cp.is_proper(found)
        assert_allclose(found(1e6), exact(1e6), rtol=1e-6)


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
def test_a_slow_pole_is_not_taken_for_an_integrator_that_has_gone_already():
    values = {
        "C": {(3, 4): 6.1e-11, (6, 7): 1.4e-10, (7, 8): 1.6e-10, (8, 0): 7.9e-10, (2, 7): 7.1e-6, (8, 5): 1e-11},
        "L": {(1, 2): 7.9e-7, (4, 5): 3.7e-6, (1, 4): 2.7e-7},
        "R": {(7, 2): 200, (6, 5): 10},
    }
    G, exact = circuit([(kind, *nodes, x) for kind, some in values.items() for nodes, x in some.items()], read=8)
    assert_allclose(cp.minreal(G)(10.0), exact(10.0), rtol=1e-7)


def test_python_control_finds_the_slow_response_of_a_reduced_stiff_circuit():
    stores = [("L", 2, 3, 2e-3), ("L", 4, 3, 2e-3), ("L", 0, 2, 2.4e-7), ("C", 3, 4, 5.3e-9), ("C", 3, 0, 6.4e-8)]
    G, exact = circuit([*stores, ("C", 1, 4, 1.9e-9), ("R", 1, 2, 69e3), ("R", 4, 0, 35e3)], read=4)
    assert_allclose(cp.minreal(G, form="statespace")(1e3), exact(1e3), rtol=1e-7)


@pytest.mark.parametrize("model", [("stiff_fraction", 12, 0), ("parallel_integrator_chains", 25, 0)])
def test_python_control_keeps_the_digits_of_a_reduced_model(model):
    case = case_of(*model)
    found = cp.minreal(case.model, form="statespace")
    assert_allclose(found(case.points()), np.ravel([case.exact(point) for point in case.points()]), rtol=1e-8)


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
def test_all_functions_read_tiny_entries_alike():
    G = cp.dss([[0, 2.4], [2.2, -1e-18]], [0.4, -1.6], [3, 2.4], 0, [[2.2, -1e-17], [1e-17, 0]])
    strictly_proper, polynomial = cp.split(G)
    assert not cp.is_proper(G) and polynomial.degree == 1 and cp.structure(G).infinite_pole_orders == (1,)
    for convert in (cp.ss, lambda G: G.A, lambda G: cp.c2d(G, 0.1), lambda G: cp.minreal(G, form="statespace")):
        with pytest.raises(cp.ImproperError):
            convert(G)
    assert_allclose(strictly_proper(1j) + polynomial(1j), G(1j))


def test_dcgain_is_the_limit_in_each_entry():
    with pytest.warns(RuntimeWarning, match="at a pole"):
        assert_array_equal(cp.dss(np.diag([0.0, -1]), np.eye(2), np.eye(2), 0)(0).real, [[np.inf, 0], [0, 1]])
    assert_array_equal(cp.dss(np.diag([1.0, 0.5]), np.eye(2), np.eye(2), 0, dt=1).dcgain(), [[np.inf, 0], [0, 2]])
    assert cp.series(1 / s**2, s / (s + 2), s / (s + 1)).dcgain() == pytest.approx(0.5)


@pytest.mark.parametrize("seed", range(4))
def test_the_static_gain_of_a_grid_with_a_hidden_reference_angle(seed):
    G = case_of("power_grid", 3, seed).model
    total_damping = -np.trace(cp.dssdata(G).A[3:6, 3:6])
    assert_allclose(G.dcgain(), np.full((2, 2), 1 / total_damping), rtol=1e-9)
    assert_allclose(G(1j * np.linspace(0, 1, 40))[:, :, 0], G.dcgain())


@pytest.mark.parametrize("seed", range(16))
def test_the_integrator_of_masses_joined_through_a_massless_node_stays_at_zero(seed):
    m1, m2, k1, k2, d1, d2 = np.random.default_rng(seed).uniform(0.5, 5, 6)
    K = np.array([[k1, -k1, 0], [-k1, k1 + k2, -k2], [0, -k2, k2]])
    G = cp.dss(cp.second_order(np.diag([m1, 0, m2]), np.diag([d1, 0, d2]), K, [1, 0, 0], [1, 0, 0]))
    for model in (G, cp.minreal(G)):
        assert np.count_nonzero(model.poles() == 0) == 1
        assert ct.nyquist_response(model).count == 0
    # The time span comes from python-control's own eigenvalues, which are exact only in our coordinates.
    assert ct.step_response(cp.minreal(G)).time[-1] < 1e4
    assert ct.nyquist_response(cp.minreal(G, form="statespace")).count == 0


def test_undamped_poles_stay_on_the_boundary(rng):
    M, K = (X @ X.T + np.eye(4) for X in rng.normal(size=(2, 4, 4)))
    G = cp.dss(cp.second_order(M, 0, K, np.ones(4)))
    assert not G.poles().real.any()
    assert_allclose(np.abs(cp.c2d(G, 0.1).poles()), 1, rtol=4e-16)


def test_matching_takes_roots_at_zero():
    found = cp.tf(cp.c2d((2 * s + 5) / s, 0.01, "matched"))
    assert_allclose(found.num[0][0], 2.0251042 * np.array([1, -0.9753099]), rtol=1e-7)
    assert_allclose(found.den[0][0], [1, -1])
    washout = s / ((s + 1) * (s + 3) * (s**2 + s + 4))
    assert_allclose(cp.c2d(washout, 1e-5, "matched")(np.exp(1e-7j)), washout(0.01j), rtol=1e-6)


def test_the_method_minreal_keeps_the_names_that_the_function_keeps():
    G = cp.dss(np.diag([-1, -2]), [1, 0], [1, 1], 0, states=["driven", "idle"])
    assert G.minreal().state_labels == cp.minreal(G).state_labels == ["driven"]


def test_matrices_and_coefficients_go_on_to_python_control():
    assert cp.ss(-1, 1, 2, 0)(1) == cp.tf([2], [1, 1])(1) == 1


def test_hidden_integrators_do_not_silently_give_the_toolbox_another_static_gain():
    L = cp.dss(0.01 / (s * ((1e-3 * s + 1) * (1e-5 * s + 1e-5) + 1e-4))) * cp.dss(10 + 100 / s + 0.1 * s)
    with pytest.warns(cp.ToleranceWarning, match="hidden integrators"):
        cp.ss(L / (1 + L))
    assert_allclose(cp.ss(cp.minreal(L / (1 + L))).dcgain(), 1)
