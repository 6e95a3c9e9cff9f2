"""Each way out of a close call, with a model that keeps hidden states without it."""

import warnings

import control as ct
import numpy as np
import pytest
import scipy.linalg as la
from hard_models import (
    Case,
    case_of,
    chain,
    in_odd_units,
    mixed,
    order_of,
    plant,
    response,
    with_hidden,
    with_lumped_masses,
)
from numpy.testing import assert_allclose

import control_pencil as cp

# `close_calls` has test_a_model_known_to_five_digits_reduces_with_tol, and the explicit form as a second start has
# test_growth_far_above_the_scale_of_the_data_is_not_lost.
NEEDED_BY = {
    "copies, for the last digits": ("nested_servo_loops", 4, 1),
    "the other side first": ("inverse_of_high_relative_degree", 4, 121),
    "coarser clusters": ("integrator_chains", 16, 0),
    "finer clusters": ("fraction_loop", 16, 1),
    "other clusters before a removal hides the close call": ("fraction_loop", 16, 11),
    "chains": ("fir_with_common_factor", 30, 0),
    "the other side first at infinity": ("high_index", 8, 0),
    "exact chains in the part at infinity": ("high_index", 12, 4),
    "exact integrators only where they do no harm": ("lumped_integrator_chains", 25, 11),
    "rounding that reaches a little above its usual size": ("free_drive_as_fractions", 3, 11),
    "the model's own units": ("modal_coordinates", 40, 0),
    "the model's own units, in a large model with tiny entries": ("modal_coordinates", 450, 0),
    "the model's own units, in a large model after a refusal": ("stiff_twice", 450, 0),
    "the explicit form": ("inverse_of_a_closed_loop", 8, 0),
    "the explicit form, after a blurred stair at infinity": ("high_index", 8, 243),
    "the whole pencil, where the parts cancel": ("power_of_an_improper_matrix", 18, 1),
}


def assert_least(case):
    result = cp.minreal(case.model, form="descriptor")
    assert len(cp.dssdata(result).A) == case.order
    assert case.error(result) < 1e-8


@pytest.mark.parametrize("fallback", NEEDED_BY)
def test_the_least_order_needs(fallback):
    assert_least(case_of(*NEEDED_BY[fallback]))


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
def test_the_sound_part_of_a_refused_proposal_still_goes():
    """The cascade's modes look hidden, but its response needs them."""
    rng = np.random.default_rng(0)
    G = ct.append(case_of("minimal_cascade", 24, 0).model, mixed(rng, with_hidden(rng, plant(rng, 2), plant(rng, 6).A)))
    assert_least(Case(G, 26, response(G), (0.01, 10)))


def test_the_rigid_body_mode_of_a_long_shaft_goes_although_weak_modes_must_stay(rng):
    """Its torques are measured. Fast modes at the far end are hardly driven, and look hidden."""
    k = 20
    J, c, twist = 10 ** rng.uniform(-3, 1, k), 10 ** rng.uniform(2, 5, k - 1), (np.eye(k) - np.eye(k, k=1))[:-1]
    K = twist.T * c @ twist / J[:, None]
    A, C = np.block([[0 * K, np.eye(k)], [-K, -1e-4 * K]]), np.hstack([c[:, None] * twist, 0 * twist])
    G = ct.ss(A, np.eye(2 * k)[:, [k]] / J[0], C, 0)
    assert_least(Case(G, 2 * k - 2, response(G), (10, 1e3)))


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
def test_modes_among_the_weak_ones_of_a_long_loop_stay_too():
    rng = np.random.default_rng(6)
    stages = [ct.ss(ct.tf(w * w, [1, rng.uniform(0.02, 1) * w, w * w])) for w in 10 ** rng.uniform(0, 2.5, 25)]
    assert cp.minreal(ct.feedback(0.1 * ct.series(*stages), 1)).nstates == 50


@pytest.mark.parametrize("lags", [10, 20])
def test_a_long_loop_loses_the_lags_that_its_controller_cancels_and_no_warning_is_left(rng, lags):
    w = np.sort(10 ** rng.uniform(-1, 2, lags))
    pid = ct.ss(ct.tf(0.3 * np.poly(-w[:2]) / w[1], [0.001, 1, 0]))
    T = ct.feedback(pid * ct.series(*[ct.ss(-x, x, 1, 0) for x in rng.permutation(w)]), 1)
    assert_least(Case(T, lags, response(T), (0.01, 1)))


def insulated_rod(n, seed, sensors, decades=0.5):
    """Heated at one end. Each sensor measures the difference between two neighbouring cells."""
    rng, T = np.random.default_rng([seed, n]), (np.eye(n) - np.eye(n, k=1))[:-1]
    c = 10 ** rng.uniform(-decades, decades, (n, 1))
    return ct.ss(-(T.T * 10 ** rng.uniform(-decades, decades, n - 1) @ T) / c, np.eye(n, 1) / c, T[sensors], 0)


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
@pytest.mark.parametrize(("n", "seed"), [(30, 0), (80, 1), (200, 1)])
def test_an_insulated_rod_loses_its_mean_temperature_and_nothing_else(n, seed):
    """Its far end is measured by a difference, so weak modes seem to cancel. The longest has too many to examine."""
    G = insulated_rod(n, seed, sensors=[-1])
    assert_least(Case(G, n - 1, response(G), (0.1 / n**2, 30 / n**2)))


@pytest.mark.parametrize("seed", range(3))
def test_a_rod_loses_its_mean_temperature_although_zeros_all_but_cancel_the_modes_beyond_its_sensors(seed):
    G = insulated_rod(120, seed, sensors=[30, 60], decades=0.3)
    with pytest.warns(cp.ToleranceWarning, match="may not be minimal"):
        assert_least(Case(G, 119, response(G), (1e-5, 1e-2)))


def test_more_weak_poles_than_can_be_examined_cost_no_second_schur_form(capsys):
    with pytest.warns(cp.ToleranceWarning, match="may not be minimal"):
        assert cp.minreal(insulated_rod(300, 0, sensors=[0, -1]), verbose=True).nstates == 299
    assert capsys.readouterr().out.count("by eigenvectors") == 1


@pytest.mark.parametrize("convert", [ct.tf, cp.ss, cp.dss])
def test_the_residues_settle_the_close_calls_of_a_stiff_model_so_that_no_warning_is_left(convert):
    G = ct.zpk([-1.3, -0.46], [-0.462, -0.798, -0.51, -3.79e5, -1.4], 3.79e5)
    assert len(cp.minreal(convert(G)).poles()) == 5


def test_a_model_whose_modes_are_all_poles_gets_no_second_attempt_that_could_lose_one():
    poles = 1e-6 * np.array([0, -4.28e6, -1.161, -1.1598, -2.86, -0.66])
    G = ct.series(*[ct.ss(pole, 1, max(-pole, 1e-6), 0) for pole in poles])
    for seed in range(8):
        masses = np.diag(10 ** np.random.default_rng(seed).uniform(-4, 4, 6))
        assert_allclose(cp.poles(cp.dss(masses @ G.A, masses @ G.B, G.C, 0, masses)), np.sort(poles))


def washout_lags_and_integrator(seed):
    w = 10 ** np.random.default_rng([seed, 25]).uniform(0, 2, 25)
    G = ct.series(ct.ss(ct.tf([1, 0], [1, 0.2])), *[ct.ss(-x, x, 1, 0) for x in w], chain(1))
    return Case(G, 26, lambda s: np.prod(w / (s + w)) / (s + 0.2), (0.1, 5))


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
@pytest.mark.parametrize("seed", [0, 2, 3])
def test_lags_that_had_to_stay_do_not_go_in_a_later_round(seed):
    assert_least(washout_lags_and_integrator(seed))


@pytest.mark.parametrize("seed", [0, 1])
def test_a_form_in_which_nothing_could_be_tried_does_not_silence_the_others(seed):
    case = washout_lags_and_integrator(seed)
    G = with_lumped_masses(np.random.default_rng(seed), Case(ct.c2d(case.model, 0.02), 26, None)).model
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = cp.minreal(G)
    assert caught or order_of(result) == 26


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
def test_a_pencil_that_rotations_have_blurred_is_still_separated():
    P = case_of("high_degree_polynomial", 16, 0).model
    strictly_proper, polynomial = cp.split(cp.minreal(P, form="quadruple"))
    assert_allclose(strictly_proper(0.9j) + polynomial(0.9j), P(0.9j), atol=1e-8)


def test_entries_that_are_tiny_by_their_units_alone_cause_no_second_attempt(rng, capsys):
    assert cp.minreal(in_odd_units(rng, plant(rng, 256, 2, 2), 6), verbose=True).nstates == 256
    printed = capsys.readouterr().out
    assert "by eigenvectors" in printed and "trying again" not in printed


def test_a_quadruple_keeps_its_digits_by_exact_chains_at_infinity():
    case = case_of("parallel_differentiator_chains", 24, 0)
    assert case.error(cp.minreal(case.model, form="quadruple")) < 1e-8


@pytest.mark.parametrize(
    "model",
    [
        ("high_index", 12, 202),
        ("high_index", 12, 203),
        ("high_index", 12, 209),
        ("integrator_chains", 32, 0),
        ("integrator_chains", 32, 117),
        ("integrator_chains", 16, 133),
    ],
)
def test_states_that_stay_in_a_long_chain_get_a_warning(model):
    case = case_of(*model)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = cp.minreal(case.model)
    assert case.error(result) < 1e-8
    assert bool(caught) == (len(cp.dssdata(result).A) > case.order)


@pytest.mark.parametrize("model", [(8, 19), (20, 1), (20, 5)])
def test_crosstalk_that_is_only_rounding_keeps_no_states(model):
    assert_least(case_of("strictly_proper_decoupler", *model))


def test_the_staircase_removes_hidden_modes_at_infinity_beside_poles_that_are_certain():
    s = ct.tf("s")
    pid = ct.combine_tf([[k * s + 1 + (k + 1) / s for k in range(first, first + 3)] for first in (1, 4, 7)])
    found = cp.strongly_minimal(pid, method="staircase")
    assert len(found.quadruple.A0) == 2  # the rank of the integral gains


def test_an_improper_model_whose_parts_cancel_keeps_its_digits_as_a_whole():
    case = case_of("power_of_an_improper_matrix", 10, 0)
    assert case.error(cp.minreal(case.model, form="descriptor")) < 1e-10


@pytest.mark.parametrize("model", [(7, 16), (4, 7)])
def test_rows_keep_their_small_entries_unless_refined_ones_are_clearly_better(model):
    case = case_of("inverse_of_high_relative_degree", *model)
    assert case.error(cp.minreal(case.model, form="descriptor")) < 1e-13


def test_the_modes_of_a_removed_delay_line_are_not_scattered_by_rounding():
    found = cp.strongly_minimal(case_of("shared_delay", 20, 0).model)
    assert np.abs(np.append(found.uncontrollable, found.unobservable)).max() < 1e-10


def test_a_weak_pole_that_was_there_twice_is_not_taken_for_a_hidden_chain():
    lags = [ct.series(*[ct.ss(p, 1, 1, 0) for p in poles]) for poles in ([-0.47, -6.5e-6, 0], [5e-6, -2.9, -6.4e-6, 0])]
    G = ct.append(ct.ss([], [], [], 1), lags[1]) * np.ones((2, 1)) * lags[0]
    assert cp.minreal(G + G).nstates == 7


@pytest.mark.parametrize("seed", range(12))
def test_the_integrator_of_an_improper_cascade_stays_exact_in_its_explicit_form(seed):
    rng = np.random.default_rng(seed)
    poles = rng.permutation(np.append(-(10 ** rng.uniform(-1, 0.5, 3)), 0))
    G = cp.dss(ct.series(*[ct.ss(p, 1, 1, 0) for p in poles])) * cp.dss(ct.zpk(-(10 ** rng.uniform(-1, 1, 5)), [], 1))
    assert_least(Case(G + G, 6, lambda s: 2 * G(s)))


@pytest.mark.parametrize("seed", [4, 5])
def test_a_minimal_cascade_whose_modes_cannot_be_told_apart_in_norm_loses_none(seed):
    roots = -(10 ** np.random.default_rng(seed).uniform(0, 2, (25, 3)))
    assert cp.minreal(ct.series(*[ct.ss(ct.zpk(stage[:1], stage[1:], 1)) for stage in roots])).nstates == 50


@pytest.mark.parametrize("bandwidth", [14.0, 27.0])
def test_a_high_gain_observer_stays_where_its_removal_would_blur_the_loop(bandwidth):
    """Ten estimates of nine integrators and a disturbance. One rounding moves the slow response by a thousandth."""
    A, b, L = np.eye(10, k=1), np.eye(10)[:, [8]], np.poly([-bandwidth * 1.01] * 10)[1:, None]
    K = np.poly([-1.0] * 9)[None, ::-1]
    loop = np.block([[A[:9, :9], -b[:9] @ K], [L @ np.eye(1, 9), A - b @ K - L @ np.eye(1, 10)]])
    with pytest.warns(cp.ToleranceWarning, match="may not be minimal"):
        assert cp.minreal(ct.ss(loop, np.vstack([b[:9], b]), np.eye(1, 19), 0)).nstates > 9


def lags_and_their_inverse(n, decades, seed):
    """Corner frequencies, points from below to above them, and the product of the (1 + s / w) there."""
    w = 10 ** np.random.default_rng([seed, n]).uniform(-decades, decades, n)
    s = np.geomspace(w.min() / 10, w.max(), 15) * np.exp(1.37j)
    return w, s, np.prod(1 + s[:, None] / w, axis=1)


@pytest.mark.parametrize("model", [(6, 2, 4), (8, 2, 2), (12, 0.3, 0), (12, 1, 0), (16, 0.3, 0)])
@pytest.mark.parametrize("convert", [cp.minreal, lambda G: sum(map(cp.dss, cp.split(G)))])
def test_the_inverse_of_a_long_loop_keeps_its_static_gain_or_warns(model, convert):
    """Its polynomial part is the quotient of a long division, whose last terms have few digits."""
    w, s, inverse = lags_and_their_inverse(*model)
    G = ct.tf([0.8 * w.prod()], np.poly(-w))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = convert(cp.inv(G / (1 + G)))
    if convert is cp.minreal or not caught:
        assert_allclose(result(s), 1 + inverse / 0.8, rtol=1e-6)


@pytest.mark.parametrize("model", [(8, 2, 2), (12, 1, 0), (12, 1, 1), (20, 0.3, 0)])
def test_the_quadruple_of_many_differentiators_holds_up_to_the_highest_corner(model):
    w, s, product = lags_and_their_inverse(*model)
    found = cp.minreal(cp.series(*[ct.tf([1 / x, 1], 1) for x in w]), form="quadruple")
    assert found.nstates == len(w) - 1
    assert_allclose(found(s), product, rtol=1e-9)


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
def test_a_chain_that_is_too_long_to_separate_is_reduced_as_a_whole():
    case = case_of("high_index", 24, 500)
    result = cp.minreal(case.model)
    assert result.nstates < case.model.nstates and case.error(result) < 1e-8


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
@pytest.mark.parametrize("model", [(12, 2, 14), (10, 2, 17), (12, 2, 17), (12, 2, 19)])
def test_the_inverse_of_a_stiff_loop_is_reduced_and_evaluated_up_to_its_highest_corner(model):
    """Its separation needs the scaling along a cascade, and the evaluation of the result its own pivots."""
    w, s, inverse = lags_and_their_inverse(*model)
    den = np.poly(-w)
    G = ct.tf([0.5 * den[-1]], den)
    assert_allclose(cp.minreal(cp.inv(G / (1 + G)))(s), 1 + 2 * inverse, rtol=1e-6)


@pytest.mark.parametrize("leak", [0, 1e-12])
@pytest.mark.parametrize("seed", range(3))
def test_a_circuit_that_blocks_dc_is_not_judged_by_the_rounding_of_its_static_gain(seed, leak):
    """The current of a source that feeds a capacitor and two equal RC ladders, in nodal form."""
    rng = np.random.default_rng(seed)
    conductances, capacitances = rng.uniform(0.1, 1, 4), 1e-8 * rng.uniform(1, 3, 4)
    nodes = np.eye(9)
    branches = nodes[1:] - nodes[[0, 1, 2, 3, 0, 5, 6, 7]]
    G = branches.T * np.tile(conductances, 2) @ branches + leak * nodes
    A = np.block([[-G, nodes[:, :1]], [-nodes[:1], 0]])
    circuit = cp.dss(A, np.eye(10)[:, 9:], np.eye(10)[9:], 0, np.diag([1e-6, *capacitances, *capacitances, 0]))
    one_ladder = np.sort(la.eigvals(-G[1:5, 1:5], np.diag(capacitances)).real)
    assert_allclose(np.sort(cp.minreal(circuit).poles()), one_ladder, rtol=1e-9)
    assert_allclose(cp.poles(circuit), one_ladder, rtol=1e-9)
