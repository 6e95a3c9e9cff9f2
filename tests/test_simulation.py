"""Time responses against closed forms, and the explicit states as python-control's functions meet them."""

import control as ct
import numpy as np
import pytest
import scipy.linalg as la
from hard_models import orthogonal, plant
from numpy.testing import assert_allclose

import control_pencil as cp

s, T = ct.tf("s"), np.linspace(0, 2, 21)


def motor():
    """Torque and back emf are algebraic."""
    A = [[0, 0, -1, -2, 0], [1, -1e-4, 0, 0, 0], [0, 1, 0, 0, 0], [-1, 0, 0, 0.05, 0], [0, 0.05, -1, 0, 0]]
    E = np.zeros((5, 5))
    E[0, 3], E[1, 1], E[2, 4] = 1e-3, 1e-5, 1
    return cp.dss(A, np.eye(5)[0], np.eye(5)[4], 0, E, states=["torque", "speed", "emf", "current", "angle"])


def joined_masses():
    """Masses of 2 and 3 on springs of 1 and 2, joined by a rod: index three."""
    A = [[0, 0, 1, 0, 0], [0, 0, 0, 1, 0], [-1, 0, 0, 0, 1], [0, -2, 0, 0, -1], [1, -1, 0, 0, 0]]
    return cp.dss(A, np.eye(5)[2], np.eye(5)[0], 0, np.diag([1, 1, 2, 3, 0]), states=["q1", "q2", "v1", "v2", "rod"])


def test_python_control_meets_the_differential_variables():
    G = motor()
    by_hand = ct.ss([[-10, 5e3, 0], [-50, -2e3, 0], [1, 0, 0]], [[0], [1e3], [0]], [[0, 0, 1]], 0)
    assert G.state_labels == ["speed", "current", "angle"]
    assert_allclose(ct.step_response(G, T).states["speed"], ct.step_response(by_hand, T).states[0])
    assert_allclose(ct.model_reduction(G, elim_states=["current"], warn_unstable=False).A, [[-135, 0], [1, 0]])
    assert_allclose(*(ct.lqr(model, np.diag([1, 0, 100]), 1)[0] for model in (G, by_hand)))
    states = cp.step_response(G, T).states
    assert_allclose(states["torque"], 0.05 * states["current"])
    assert_allclose(states["emf"], 0.05 * ct.step_response(by_hand, T).states[0])


def test_a_variable_that_does_not_jump_keeps_its_name_and_unit_beside_one_that_does():
    A, E = [[-1, 0, 0], [0, -1, -1], [0, 1, -1]], [[0, 0, 0], [-1e-6, 3e-6, 0], [0, 0, 1e-3]]
    G = cp.dss(A, [1, 0, 0], [0, 1, 0], 0, E, states=["source", "divider", "coil"])
    own = cp.step_response(G, 1e-3 * T).states
    assert own["divider"][0] == pytest.approx(1 / 3)
    assert cp.kalman_decomposition(G).state_labels == ["z[0]", "coil"]
    assert_allclose(ct.step_response(G, 1e-3 * T).states[1], own["coil"], atol=1e-12)


def test_a_constraint_force_is_simulated_and_a_broken_constraint_is_an_impulse():
    G, swing = joined_masses(), np.cos(0.6**0.5 * T)
    assert [name[0] for name in G.state_labels] == ["q", "v"]
    states = cp.initial_response(G, T, {"q1": 1, "q2": 1}).states
    assert_allclose([states["q2"], states["rod"]], [swing, -0.2 * swing])
    with pytest.warns(UserWarning, match="impulse at t = 0"):
        states = cp.initial_response(G, T, {"v1": 1}).states
    assert_allclose([states["v1"][0], states["v2"][0]], 0.4)


@pytest.mark.parametrize("dt", [0, 0.1, 0.05])
def test_a_state_space_model_responds_as_in_python_control(rng, dt):
    G = plant(rng, 5, 2, 3, feedthrough=1.0)
    G, U, x0, times = G.sample(dt) if dt else G, rng.normal(size=(2, 9)), rng.normal(size=5), 0.1 * np.arange(9)
    for name, arguments in (("forced", (U, x0)), ("step", (x0,)), ("initial", (x0,))):
        ours, theirs = (getattr(package, f"{name}_response")(G, times, *arguments) for package in (cp, ct))
        assert_allclose(ours.outputs, theirs.outputs, atol=1e-12)
        assert_allclose(ours.states, theirs.states, atol=1e-12)
        assert (ours.title, ours.trace_labels, ours.state_labels) == (theirs.title, theirs.trace_labels, G.state_labels)


def test_units_do_not_matter(rng):
    G = plant(rng, 6)
    odd = ct.similarity_transform(G, np.diag(10.0 ** np.arange(-15, 15, 5)))
    fast = ct.ss(1e9 * odd.A, 1e9 * odd.B, odd.C, 0)
    assert_allclose(cp.step_response(fast, 1e-9 * T).outputs, ct.step_response(G, T).outputs, atol=1e-12)


@pytest.mark.parametrize("kind", [ct.tf, cp.dss, cp.quadruple])
def test_an_improper_model_differentiates_its_input(kind):
    G = kind(2 * s + 1 / (s + 1))
    assert_allclose(cp.forced_response(G, T, T).outputs, 2 + T - 1 + np.exp(-T))
    with pytest.warns(UserWarning, match="impulse at t = 0"):
        step = cp.step_response(G, T)
    assert_allclose(step.outputs, 1 - np.exp(-T), atol=1e-14)
    assert (not step.states.size) == (kind is ct.tf)


def test_the_impulses_at_the_corners_of_an_input_are_pointed_out():
    with pytest.warns(UserWarning) as caught:
        cp.forced_response(s**2, T, T**2)
    assert "corners" in str(caught[-1].message)


def test_a_discrete_model_may_look_ahead():
    z = ct.tf("z")
    assert_allclose(cp.forced_response(z**2 + 1 / z, U=[0, 0, 1, 2, 3]).outputs, [1, 2, 3, 4, 5])
    with pytest.warns(UserWarning, match="looks ahead"):
        cp.step_response(z)


def test_a_complex_model_keeps_its_imaginary_part():
    assert_allclose(cp.step_response(cp.dss(1j, 1, 1), T).outputs, (np.exp(1j * T) - 1) / 1j)


def test_the_horizon_ignores_integrators_that_rounding_has_moved(rng):
    Q = orthogonal(rng, 3)
    G = ct.ss(Q @ la.block_diag([[0, 1], [0, 0]], -2) @ Q.T, Q @ np.ones((3, 1)), np.ones((1, 3)), 0)
    assert cp.step_response(G).time[-1] == pytest.approx(np.log(1000) / 2)
    assert cp.step_response(1 / (s**2 + 4)).time[-1] == pytest.approx(5 * np.pi)
    assert cp.initial_response(G, 7).time[-1] == 7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 1e-9, 3e-9], 1), "^T must rise in equal steps"),
        (([2, 1, 0], 1), "^T must rise"),
        ((T, np.ones(3)), "^U must"),
        ((T, np.nan), "^U contains NaN"),
        ((T, 1, [1, 2]), "^X0 must have 5"),
        ((T, 1, {"sped": 1}), "^X0 names 'sped'"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        cp.forced_response(motor(), *arguments)


def test_times_and_states_must_fit_the_model():
    with pytest.raises(ValueError, match="multiple of the sample time"):
        cp.step_response(ct.ss(0.5, 1, 1, 0, 2e-9), [0, 3e-9])
    with pytest.raises(ValueError, match="realize sys first"):
        cp.initial_response(1 / s, T, [1])
