import warnings
from itertools import groupby

import control as ct
import numpy as np
import pytest
import scipy.linalg as la
from hard_models import (
    Case,
    case_of,
    high_index,
    lags,
    mixed,
    order_of,
    orthogonal,
    plant,
    response,
    vibrating,
    with_hidden,
)
from numpy.testing import assert_allclose, assert_array_equal

import control_pencil as cp

s = ct.tf("s")


def test_a_loop_of_a_sixty_state_plant_has_sixty_states(rng, either_way):
    G, identity = vibrating(rng, np.logspace(0, 2, 30), 2, 2), ct.ss([], [], [], np.eye(2))
    result = cp.minreal(G * ct.feedback(identity, G))
    assert type(result) is ct.StateSpace and result.nstates == 60
    assert Case(G, 60, response(ct.feedback(G, identity)), (0.3, 100)).error(result) < 1e-9


def test_a_polynomial_matrix_gets_the_smallest_descriptor_system(rng):
    left, right = rng.normal(size=(2, 3, 3))
    P = cp.polymat(
        left @ np.array([np.diag(rng.normal(size=3) * (np.array([1, 2, 4]) >= k)) for k in range(4, -1, -1)]) @ right
    )
    result = cp.dss(P)
    E = cp.dssdata(result).E
    assert (len(E), np.count_nonzero(E.any(axis=0)), np.count_nonzero(E.any(axis=1))) == (10, 7, 7)
    # A chain that rounding had broken would leave the response from about 1e4 on.
    for point in (1e-6j, 1j, 1e6j):
        assert la.norm(result(point) - P(point)) < 1e-10 * la.norm(P(point))


@pytest.mark.parametrize("dt", [0, 0.1, True, None])
def test_the_kind_the_names_and_the_timebase_survive(dt):
    labels = {"inputs": "force", "outputs": "speed", "name": "cart", "dt": dt}
    G = ct.tf([1, 0.5], np.poly([-0.5, -0.25]), **labels)
    for model in (G, ct.ss([[-0.25, 1], [0, -0.5]], [[1], [0]], [[1, 1]], 0, **labels), cp.quadruple(G), cp.dss(G)):
        result = cp.minreal(model)
        assert type(result) is type(model)
        assert (result.input_labels, result.output_labels, result.name, result.dt) == (["force"], ["speed"], "cart", dt)
        assert_allclose(cp.tf(result).den[0][0], [1, 0.25])


@pytest.mark.parametrize(
    ("form", "kind"),
    [
        ("statespace", ct.StateSpace),
        ("descriptor", cp.DescriptorSystem),
        ("quadruple", cp.Quadruple),
        ("tf", ct.TransferFunction),
    ],
)
@pytest.mark.parametrize("method", ["auto", "staircase"])
def test_every_form_realizes_R_itself(form, kind, method):
    model = cp.mfd(np.poly([-1, -2, 3]), np.poly([-1, -4, -5]))
    result = cp.minreal(model, form=form, method=method)
    assert type(result) is kind
    assert_allclose(result(2j), model(2j))
    assert len(result.den[0][0]) == 3 if form == "tf" else result.nstates == 2


def test_an_improper_model_has_no_state_space_form():
    with pytest.raises(cp.ImproperError, match="at infinity"):
        cp.minreal(s + 1 / s, form="statespace")


@pytest.mark.parametrize("n", [4, 40])
def test_a_minimal_model_comes_back_bit_for_bit_as_a_copy(rng, n):
    G = plant(rng, n, 2, 3)
    for model in (G, cp.dss(G.A, G.B, G.C, 1e-3 * np.ones((3, 2)), rng.normal(size=(n, n)))):
        result = cp.minreal(model)
        for before, after in zip(cp.dssdata(model), cp.dssdata(result), strict=True):
            assert_array_equal(before, after)
        assert not np.shares_memory(result.A, model.A)


def test_unconnected_states_go_without_arithmetic_and_the_others_keep_their_names():
    G = ct.ss([[-1.1, 1, 0], [0, -2, 0], [1, 0, -3]], [[0.3], [0], [1]], [[0.7, 1, 0]], 0, states=["a", "b", "c"])
    result = cp.minreal(G)
    assert (result.A.item(), result.B.item(), result.C.item(), result.state_labels) == (-1.1, 0.3, 0.7, ["a"])


def test_a_large_model_is_reduced_to_rounding(rng):
    G = plant(rng, 150, 3, 2)
    model = mixed(rng, with_hidden(rng, G, plant(rng, 100).A, plant(rng, 50).A))
    found = cp.strongly_minimal(model)
    assert found.quadruple.nstates == 150 and found.backward_error < 1e-13
    assert_allclose(found.quadruple(1j), G(1j), rtol=1e-10)


def test_a_large_dense_descriptor_system_is_reduced_in_parts(rng, capsys):
    case = high_index(rng, 3, 180)
    result = cp.minreal(case.model, verbose=True)
    assert order_of(result) == case.order and case.error(result) < 1e-9
    assert np.count_nonzero(cp.dssdata(result).E.any(axis=0)) == case.order - 1
    printed = capsys.readouterr().out
    assert all(stage in printed for stage in ("scaling", "at infinity", "verifying", "96 states have been removed"))


@pytest.mark.parametrize("seed", range(3))
def test_a_channel_that_is_weak_by_chance_among_thousands_does_not_stop_the_reduction(seed):
    rng, degrees = np.random.default_rng(seed), 5 - np.arange(60) % 5
    U, V = orthogonal(rng, 60), orthogonal(rng, 60)
    P = U @ np.array([np.diag(rng.uniform(0.5, 2, 60) * (k <= degrees)) for k in range(5, -1, -1)]) @ V
    # Of 3600 channels one is this weak now and then: here the first, by a rotation that nearly cancels its terms.
    weakest = la.svd(P[:, :7, 0])[2][-1] + 1e-5 * np.eye(7)[0]
    P[:, :7] = la.qr(weakest[:, None])[0].T @ P[:, :7]
    result = cp.minreal(cp.polymat(P))
    assert order_of(result) == degrees.sum() + 60
    assert_allclose(result(0.9j), cp.polymat(P)(0.9j), atol=1e-11)


def test_it_is_quiet_unless_asked_and_then_points_out_an_unstable_mode(capsys):
    G = ct.ss(np.diag([-1, 2]), [[1], [0]], [[1, 1]], 0)
    cp.minreal(G)
    assert not capsys.readouterr().out
    cp.minreal(G, None, True)
    assert capsys.readouterr().out.startswith("1 states have been removed from the model\nUnstable hidden mode at 2")


def test_what_only_looks_hidden_stays(rng):
    slow_and_fast = lags(rng, np.logspace(-7, 8, 12))
    weak_channel = ct.append(plant(rng, 5), 1e-15 * plant(rng, 5))
    faint = mixed(rng, plant(rng, 7) + ct.ss(-0.1, 1e-8, 1, 0))
    assert [cp.minreal(G).nstates for G in (slow_and_fast, weak_channel, faint)] == [12, 10, 8]


def test_rounding_where_zeros_belong_does_not_steer_the_scaling(rng):
    P = cp.polymat([[[1, 0], [0, 0]], [[0, 2], [1, 0]], [[0, 0], [1, 1]], [[0, 1], [0, 0]]])
    exact = cp.dssdata(cp.dss(P))
    A, B, C, D, E = (M + 1e-17 * rng.normal(size=M.shape) * np.outer(M.any(axis=1), M.any(axis=0)) for M in exact)
    rounded = cp.dss(A, B, C, D, E)
    for model in (rounded, cp.minreal(rounded)):
        assert order_of(model) == len(A)
        assert_allclose(model(0.4 + 1j), P(0.4 + 1j), atol=1e-12)


def test_a_slow_filter_is_not_judged_far_down_its_stopband():
    case = case_of("filter_with_common_factor", 12, seed=105)
    assert order_of(cp.minreal(case.model, form="descriptor")) == case.order


def test_growth_far_above_the_scale_of_the_data_is_not_lost():
    A = [[-2.28e7, 7.4e-6, 0, -5.09e-2], [0, -2.04e-9, -1.88e-9, 0], [0, 0, -9.11e8, 0], [0, 0, 0, -1.22e-6]]
    E = [[0, 3.38e6, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0], [0, -1.21e5, -0.338, 0]]
    G = cp.dss(A, [8.22, 0, -1.83e-3, -1.2], [-3.81e-6, -0.138, -1.99e5, -47.8], 0, E)
    assert abs(G(1e8j)) > 10 * abs(G(1j))
    assert_allclose(cp.minreal(G)(1e8j), G(1e8j), rtol=1e-3)


def test_a_mode_that_is_weak_beside_the_feedthrough_goes_but_passes_the_one_sided_tests():
    G = ct.ss(-1, 1e-5, 1, 1)
    assert cp.kalman_decomposition(G, tol=1e-4).sizes.minimal == 0
    assert cp.is_observable(G, tol=1e-4) and cp.is_controllable(G, tol=1e-4)


def test_close_modes_with_inputs_and_outputs_of_their_own_are_no_close_call():
    assert cp.minreal(ct.ss(np.diag([-3, -3.002]), np.eye(2), np.eye(2), 0), tol=1e-4).nstates == 2


def test_a_close_call_keeps_the_state_and_warns_at_the_callers_line():
    verdicts = []
    for weak in np.logspace(-14, -8, 25):
        G = mixed(np.random.default_rng(0), ct.ss(np.diag([-1.0, -2, -3]), [[1], [1], [weak]], np.ones((1, 3)), 0))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            verdicts.append((cp.minreal(G).nstates, bool(caught)))
        assert all(w.category is cp.ToleranceWarning and "margin" in str(w.message) for w in caught)
        assert all(w.filename == __file__ for w in caught)
    assert [verdict for verdict, _ in groupby(verdicts)] == [(2, False), (3, True), (3, False)]


def test_a_mode_is_found_whose_input_has_no_term_of_first_order():
    A = [[0, 0, -1, -2, 0], [0, -1, 0, -1, 0], [1, 0, 0, -1, 1], [0, 0, 0, -1, 0], [0, 1, 0, -1, 0]]
    G = cp.dss(A, [0, 0, 1, 0, 0], [[0, 0, 1, 0, 0], [-1, 0, 1, 0, 0]], 0, np.eye(5)[[4, 0, 3, 2, 1]])
    assert cp.minreal(G).nstates == 4


@pytest.mark.parametrize("lumped", [True, False])
def test_a_large_symmetric_model_loses_its_antisymmetric_modes(lumped):
    """Heat in a rod of finite elements, put in and measured at its middle."""
    n = 301
    neighbours = np.eye(n, k=1) + np.eye(n, k=-1)
    E = np.eye(n) if lumped else (4 * np.eye(n) + neighbours) / 6
    G = cp.dss(1e3 * (neighbours - 2 * np.eye(n)), np.eye(n)[n // 2], np.eye(n)[n // 2], 0, 1e-4 * E)
    result, points = cp.minreal(G), 1j * np.logspace(2, 8, 5)
    assert result.nstates == n // 2 + 1
    assert_allclose(result(points), G(points), rtol=1e-9)


@pytest.mark.parametrize("G", [(s - 1) / ((s - 1) * (s - 1.0005)), (s - 1) / ((s - 1) ** 2 * (s + 2))])
def test_an_unstable_cancellation_beside_a_pole_that_stays_is_no_copy(G, capsys):
    for model in (G, ct.combine_tf([[G, 1 / (s + 3)], [2 * G, 1 / (s + 3)]])):
        cp.minreal(model, verbose=True)
        assert "Unstable hidden mode at 1:" in capsys.readouterr().out
        with pytest.warns(UserWarning, match="unstable hidden modes"):
            cp.poles(model)


def test_a_hidden_mode_just_inside_the_boundary_is_stable(capsys):
    G = ct.ss(np.diag([-1, -2.8e-13]), [[1], [0]], [[1, 1]], 0)
    cp.minreal(G, verbose=True)
    assert "Unstable" not in capsys.readouterr().out
    assert_allclose(cp.strongly_minimal(G).uncontrollable, [-2.8e-13])


@pytest.mark.filterwarnings("ignore:the result may not be minimal")
@pytest.mark.parametrize(("k", "zero", "tol"), [(2, 1e-9, None), (3, 1e-6, None), (3, 1e-7, None), (3, 1e-4, 1e-9)])
def test_a_slow_zero_does_not_cancel_one_of_several_integrators(k, zero, tol):
    G = cp.ss((s + zero) / s**k) * cp.ss(1 / (s + 1))
    models = G, G + G, G.sample(0.1), cp.ss(1 / (s + 3)) * G * cp.ss((s + 3) / (s + 2))
    assert [cp.minreal(model, tol).nstates for model in models] == [k + 1, k + 1, k + 1, k + 2]


@pytest.mark.filterwarnings("ignore:the result may not be minimal")
def test_the_inverse_of_a_high_pass_with_a_slow_lag_keeps_both_integrators():
    G = cp.dss((s + 1e5) / (s + 1)) * cp.dss(s**2 / (s**2 + 330 * s + 330**2)) * cp.dss(1 / (s + 3.3e-4))
    assert_allclose(np.sort(cp.minreal(cp.inv(G)).poles()), [-1e5, 0, 0], atol=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_the_inverse_of_a_two_port_with_sections_added_and_taken_off_again(seed):
    """The polynomial parts cancel only to rounding, which far out is all that the model's response shows."""
    rng = np.random.default_rng(seed)
    device = plant(rng, 4, 2, 2, 1.0)
    G = cp.dss(1e9 * device.A, 1e9 * device.B, device.C, device.D)
    sections = [(rng.uniform(1, 10) * size, i) for size, i in [(1e-9, 0), (1e-12, 1)] * 3]
    for slope, i in sections + [(-slope, i) for slope, i in reversed(sections)]:
        B, C = np.outer([0, -1], np.eye(2)[1 - i]), np.outer(np.eye(2)[i], [0, slope])
        G = cp.dss([[0, 1], [1, 0]], B, C, np.eye(2), np.diag([1, 0])) * G
    result = cp.minreal(cp.inv(G[0, 0]))
    assert len(cp.dssdata(result).A) == 4
    assert_allclose(result(1e9j) * device(1j)[0, 0], 1)
