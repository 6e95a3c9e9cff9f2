"""A caller's `tol`: inexact data, the margin, and that a larger one gives no more states."""

import warnings

import control as ct
import numpy as np
import pytest
import scipy.linalg as la
from hard_models import (
    Case,
    case_of,
    chain,
    high_index,
    mixed,
    order_of,
    plant,
    response,
    with_hidden,
)
from numpy.testing import assert_allclose, assert_array_equal

import control_pencil as cp

s = ct.tf("s")


def to_digits(M, digits):
    return np.vectorize(lambda x: float(f"{x:.{digits - 1}e}"))(M)


@pytest.mark.parametrize("name", ["kalman_form", "high_index", "identical_units", "channel_by_channel"])
def test_a_model_known_to_five_digits_reduces_with_tol(rng, name):
    if name == "kalman_form":
        G = plant(rng, 8, 2, 2)
        case = Case(mixed(rng, with_hidden(rng, G, plant(rng, 4).A, plant(rng, 4).A)), 8, response(G))
    else:
        case = case_of(name, 3, seed=0)
    printed = cp.dss(*(to_digits(M, 5) for M in cp.dssdata(case.model)))
    result = cp.minreal(printed, tol=1e-4)
    assert order_of(result) == case.order
    assert case.error(result) < 3e-3


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
@pytest.mark.parametrize("seed", [0, 2, 4])
def test_a_large_product_with_its_inverse_known_to_five_digits_loses_its_states(seed):
    G = plant(np.random.default_rng(seed), 50, 2, 2, feedthrough=1.0)
    result = cp.minreal(ct.ss(*(to_digits(M, 5) for M in ct.ssdata(G * G**-1))), tol=1e-4)
    assert result.nstates <= 2 and la.norm(result(1j) - np.eye(2)) < 1e-2


@pytest.mark.parametrize("seed", [0, 8, 10])
def test_hidden_integrators_known_to_seven_digits_go_although_others_stay(seed):
    rng = np.random.default_rng(seed)
    G = chain(3) + plant(rng, 10)
    whole = mixed(rng, with_hidden(rng, G, np.eye(2, k=1)))
    result = cp.minreal(ct.ss(*(to_digits(M, 7) for M in ct.ssdata(whole))), tol=1e-5)
    assert result.nstates == 13
    assert_allclose(result(0.5j), G(0.5j), rtol=1e-4)


@pytest.mark.parametrize(
    ("G", "rest"),
    [
        ((s + 1.00001) / (s + 1), ct.tf(1, 1)),
        ((s * s + 0.1 * s + 1.00001) / (s * s + 0.1 * s + 1), ct.tf(1, 1)),
        ((s + 1) * (s + 2.002) / ((s + 1.00001) * (s + 2)), (s + 2.002) / (s + 2)),
    ],
)
@pytest.mark.parametrize("convert", [ct.tf, cp.ss, cp.dss])
@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
def test_a_tol_cancels_a_pole_however_weak_the_modes_are_beside_the_feedthrough(G, rest, convert):
    result = cp.minreal(convert(G), tol=1e-4)
    assert len(result.poles()) == len(rest.poles())
    assert_allclose(result([0.1j, 1j, 10j]), rest([0.1j, 1j, 10j]), rtol=2e-4)
    assert 1e-6 <= cp.strongly_minimal(convert(G)).margin <= 1e-4


def test_the_inverse_of_a_closed_loop_known_to_six_digits_has_no_finite_pole():
    G = ct.zpk([], [-0.7123, -1.9345, -4.1567], 2.3456)
    T = G / (1 + G)
    result = cp.minreal(cp.inv(ct.tf(to_digits(T.num[0][0], 6), to_digits(T.den[0][0], 6))), tol=1e-4)
    assert order_of(result) == 4
    assert_allclose(result(1j), 1 + 1 / G(1j), rtol=1e-4)


@pytest.mark.parametrize("rate", [1e-9, 1e-6, 1e-3])
def test_a_tol_keeps_the_integrator_of_a_slow_pi_controller(rate):
    assert_array_equal(cp.minreal(1 + rate / s, tol=1e-2).poles(), [0])


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
@pytest.mark.parametrize(
    "G",
    [
        ct.zpk([-1.04999895, -1.35000135, -1.83999999632, -3.3100002648], [-1.05, -1.35, -1.84, -3.31], 1),
        ct.zpk([-1.000001, -1.6, -1e-3], [-1, -2, 0], 1),
    ],
)
def test_a_larger_tol_never_cancels_less_in_a_fraction(G):
    orders = [len(cp.minreal(G, tol).poles()) for tol in np.logspace(-10, -2, 17)]
    assert orders == sorted(orders, reverse=True) and orders[-1] < len(G.poles())


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
def test_what_a_tol_cancels_does_not_take_an_integrator_with_it():
    G = cp.ss(ct.zpk([-95.1, -5000.0003, -77760, -5e-7], [-95.4, -5000, -77700, 0], 1))
    results = [cp.minreal(G, tol) for tol in (1e-5, 3e-5, 1e-4)]
    assert [result.nstates for result in results] == [3, 3, 3]
    assert_allclose([result(1e-7j) for result in results], G(1e-7j), rtol=1e-2)


def test_a_larger_tol_never_gives_more_states_and_the_margin_tells_when_one_goes(rng):
    warnings.simplefilter("ignore", cp.ToleranceWarning)
    G = mixed(rng, ct.ss(np.diag(-np.arange(1.0, 7)), np.logspace(0, -9, 6)[:, None], np.ones((1, 6)), 0))
    orders = [cp.minreal(G, tol).nstates for tol in (0, *np.logspace(-13, -1, 30))]
    assert orders == sorted(orders, reverse=True) and orders[0] == 6 and orders[-1] <= 2
    for tol in (None, 1e-8, 1e-5):
        found = cp.strongly_minimal(G, tol)
        assert cp.minreal(G, found.margin).nstates < found.quadruple.nstates == cp.minreal(G, found.margin / 2).nstates


@pytest.mark.parametrize("name", ["stiff_vibrations_twice", "cascade_twice", "channel_by_channel", "squared_twice"])
def test_uncoupled_copies_that_agree_to_five_digits_reduce_with_tol(rng, name):
    case = case_of(name, 4, seed=0)
    measured = cp.dss(*(M * rng.uniform(1 - 1e-5, 1 + 1e-5, M.shape) for M in cp.dssdata(case.model)[:4]))
    result = cp.minreal(measured, tol=1e-4)
    assert order_of(result) == case.order
    assert case.error(result) < 3e-3


@pytest.mark.parametrize("gap", [1e-3, 1e-6, 1e-9])
def test_the_margin_of_two_uncoupled_modes_is_their_gap(gap):
    G = ct.ss(np.diag([-1, -3, -3 * (1 + gap)]), np.ones((3, 1)), np.ones((1, 3)), 0)
    assert gap / 10 <= cp.strongly_minimal(G).margin <= gap


def test_a_tol_below_rounding_is_said_to_be_raised(rng):
    with pytest.warns(cp.ToleranceWarning, match="1e-12 was used"):
        assert cp.minreal(plant(rng, 3), tol=1e-14).nstates == 3


def test_a_large_tol_says_how_far_the_response_moved(capsys):
    G, points = (s + 1.2) / ((s + 1) * (s + 3)), 1j * np.logspace(-2, 2, 200)
    moved = np.abs(cp.minreal(G, 0.01, verbose=True)(points) / G(points) - 1).max()
    assert capsys.readouterr().out.splitlines()[1].startswith("The response has moved by up to")
    assert moved / 3 < cp.strongly_minimal(G, 0.01).response_change < 3 * moved


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
def test_a_tol_gives_no_more_states_than_the_default_in_a_larger_descriptor_system(rng):
    case = high_index(rng, 3, 60)
    assert [order_of(cp.minreal(case.model, tol)) for tol in (None, 1e-8, 1e-5)] == [case.order] * 3


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
@pytest.mark.parametrize(("n", "seed"), [(8, 5), (8, 7), (16, 3), (40, 3)])
def test_a_larger_tol_gives_no_more_states_on_rounded_data(n, seed):
    rng = np.random.default_rng(seed)
    G = mixed(rng, with_hidden(rng, plant(rng, n), plant(rng, n // 2).A, plant(rng, n // 2).A))
    rounded = ct.ss(*(to_digits(M, 5) for M in ct.ssdata(G)))
    orders = [cp.minreal(rounded, tol).nstates for tol in (1e-6, 3e-6, 1e-5, 3e-5, 1e-4, 3e-3, 1e-2)]
    assert orders == sorted(orders, reverse=True) and orders[4] <= n


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
def test_modes_that_are_exactly_hidden_go_before_a_large_tol_blurs_them(rng, capsys):
    G = mixed(rng, with_hidden(rng, plant(rng, 60, 3, 3), plant(rng, 100).A, plant(rng, 100).A))
    result = cp.minreal(G, 1e-3, verbose=True)
    assert result.nstates == 60 and capsys.readouterr().out.count("verifying the response") <= 2
    assert_allclose(result(1j), G(1j), rtol=1e-9)


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
@pytest.mark.parametrize(
    ("model", "digits"),
    [(("high_index", 3, 14), 5), (("high_index", 4, 12), 5), (("descriptor_in_odd_units", 4, 10), 10)],
)
def test_hidden_chains_at_infinity_go_from_rounded_data(model, digits):
    case, tol = case_of(*model), 10.0 ** (1 - digits)
    result = cp.minreal(cp.dss(*(to_digits(M, digits) for M in cp.dssdata(case.model))), tol)
    assert order_of(result) == case.order
    assert case.error(result) < 100 * tol


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
def test_a_tiny_entry_that_counts_at_one_tol_counts_at_every_larger_one():
    rng = np.random.default_rng(2)
    G = mixed(rng, with_hidden(rng, plant(rng, 40), plant(rng, 20).A, plant(rng, 20).A))
    rounded = ct.ss(*(to_digits(M, 5) for M in ct.ssdata(G)))
    orders = [cp.minreal(rounded, tol).nstates for tol in (3e-6, 1e-5, 3e-5)]
    assert orders == sorted(orders, reverse=True)


def test_slow_lags_of_a_stiff_model_are_not_taken_for_copies_of_each_other():
    w = np.logspace(-4, 7, 200)
    assert cp.minreal(ct.ss(np.diag(-w), w[:, None], np.ones((1, 200)), 0), 1e-4).nstates == 200
