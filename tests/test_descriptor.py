"""The explicit form of a descriptor system, its state maps, sampling and the split."""

import copy
import pickle

import control as ct
import numpy as np
import pytest
import scipy.linalg as la
from numpy.testing import assert_allclose, assert_array_equal

import control_pencil as cp

S = 0.4 + 0.9j
s = ct.tf("s")


def planted(seed, *, proper, units=0):
    """Four finite modes, one of them hidden, and chains of lengths 3 and 1, in mixed variables x = Z [slow; fast]."""
    rng = np.random.default_rng(seed)
    A, N = np.diag([-1.0, -2, -3, -4]), la.block_diag(np.eye(3, k=1), 0)
    B, C = rng.standard_normal((8, 2)), rng.standard_normal((2, 8))
    B[3] = 0
    if proper:
        C[:, 4:6] = 0
    Q, Z = (10 ** rng.uniform(-units, units, (8, 1)) * la.qr(rng.standard_normal((8, 8)))[0] for _ in range(2))
    Zi = la.inv(Z)
    system = cp.dss(Q @ la.block_diag(A, np.eye(4)) @ Zi, Q @ B, C @ Zi, 0, Q @ la.block_diag(np.eye(4), N) @ Zi)
    forced = np.array([-np.linalg.matrix_power(N, k) @ B[4:] for k in range(3)])
    return system, ct.ss(A, B[:4], C[:, :4], 0), C[:, 4:] @ forced, Z, forced


@pytest.mark.parametrize("units", [0, 5])
def test_the_explicit_form_keeps_every_finite_mode(units):
    system, slow, polynomial, *_ = planted(0, proper=True, units=units)
    assert system.nstates == 4
    assert_allclose(np.sort(system.poles().real), [-4, -3, -2, -1], rtol=1e-9)
    assert_allclose(system.D, polynomial[0], rtol=1e-9)
    assert_allclose(cp.ss(system)(S), slow(S) + polynomial[0], rtol=1e-9)
    assert type(cp.ss(system)) is ct.StateSpace
    assert system.minreal().nstates == 3


def test_an_invertible_E_keeps_the_states():
    system = cp.dss([[0, 1], [-8, -2]], [0, 4], [1, 0], 0, np.diag([1, 2e-20]), states=["q", "v"])
    assert_allclose(system.A, [[0, 1], [-4e20, -1e20]])
    assert system.state_labels == cp.ss(system).state_labels == ["q", "v"]
    assert_array_equal(system.explicit_state([1, 2]), [1, 2])


def test_what_has_no_explicit_form_says_why():
    with pytest.raises(cp.ImproperError, match=r"a pole at infinity and grows like s\^2"):
        cp.ss(s**2 + 1 / s)
    for convert in (cp.ss, ct.ssdata, cp.tf):
        with pytest.raises((ValueError, TypeError), match="complex"):
            convert(cp.dss(1j, 1, 1, 0))
    with pytest.raises(AttributeError, match="dssdata"):
        _ = cp.dss(s).E
    with pytest.raises(ValueError, match="read-only"):
        cp.dss(1 / s).A[0] = 1


def test_poles_and_zeros_of_an_improper_system():
    G = cp.dss((s + 1) * (s + 2) * (s + 3) / (s + 5))
    assert G.nstates == 1
    assert_allclose(G.poles(), [-5])
    assert_allclose(np.sort(G.zeros().real), [-3, -2, -1])


def test_conversion_to_a_transfer_function():
    G = cp.tf(cp.dss(2 * s**2 + 1) / cp.dss(2 * s + 4), name="G")
    assert_allclose(G.num[0][0], [1, 0, 0.5], atol=1e-12)
    assert_allclose(G.den[0][0], [1, 2])
    assert G.name == "G"


def test_copies_and_pickles_are_independent_and_equal():
    system = planted(1, proper=True)[0]
    A = system.A
    for twin in (system.copy(), copy.deepcopy(system), pickle.loads(pickle.dumps(system))):
        assert_array_equal(twin.A, A)
        assert twin.updfcn.__self__ is twin
        assert not twin.A.flags.writeable


def test_printing_shows_E_and_escapes_names():
    system = cp.dss(s, inputs="<b>")
    assert "E = " in str(system)
    assert "<b>" not in system._repr_html_()
    assert_allclose(eval(repr(system), {"dss": cp.dss, "array": np.array})(S), S)


@pytest.mark.parametrize("units", [0, 5])
def test_state_maps_follow_the_exact_solution(units):
    system, slow, _, Z, forced = planted(2, proper=True, units=units)
    t = np.linspace(0, 2, 9)
    u, du, start = np.array([1 + t, -2 * t]), np.array([1.0, -2]), [1, 2, 3, 4]
    x = Z @ np.vstack([ct.forced_response(slow, t, u, start).states, forced[0] @ u + (forced[1] @ du)[:, None]])
    z = ct.forced_response(system, t, u, system.explicit_state(x[:, 0], u[:, 0], du)).states
    size = la.norm(Z, axis=1)[:, None]
    assert_allclose(system.descriptor_state(z, u, du) / size, x / size, atol=1e-8)
    assert_allclose(system.explicit_state(x, u, du), z, atol=1e-8 * la.norm(z))
    with pytest.raises(ValueError, match="derivatives of u"):
        system.descriptor_state(z, u)


def test_an_inconsistent_state_is_named_or_projected():
    system = cp.dss([[-1, 0], [2, -1]], [0, 1], [0, 1], 0, np.diag([1, 0]), states=["charge", "current"])
    with pytest.raises(ValueError, match=r"inconsistent.*current would jump from 5 to 3"):
        system.explicit_state([1, 5], u=1)
    assert_allclose(system.descriptor_state(system.explicit_state([1, 5], project=True), u=1), [1, 3])
    with pytest.raises(ValueError, match="x must have shape"):
        system.explicit_state([1])


def test_in_discrete_time_a_constant_input_repeats():
    system = cp.dss(np.eye(2), [0, -1], [0, 1], 0, np.eye(2, k=1), dt=1)
    assert_allclose(system.descriptor_state([], 3), [3, 3])
    assert_allclose(system.descriptor_state([], 3, 4), [4, 3])


@pytest.mark.parametrize("units", [0, 5])
def test_split_finds_the_planted_parts(units):
    system, slow, polynomial, *_ = planted(3, proper=False, units=units)
    strictly_proper, rest = cp.split(system)
    assert strictly_proper.nstates == 4
    assert not strictly_proper.D.any()
    assert_allclose(strictly_proper(S), slow(S), rtol=1e-8)
    assert_allclose(rest.coeffs[::-1], polynomial, rtol=1e-8)


def test_split_of_static_polynomial_and_complex_models():
    for model in (ct.tf(2, 1), cp.polymat([1, 0, 3]), 1j * cp.dss(s + 1 / s)):
        strictly_proper, rest = cp.split(model)
        assert_allclose(strictly_proper(S) + rest(S), model(S))


@pytest.mark.parametrize("method", ["zoh", "foh", "impulse", "tustin", "euler", "backward_diff", "gbt", "matched"])
def test_c2d_of_a_proper_system_is_python_controls(method):
    G = (s + 3) / (s**2 + s + 2)
    expected = ct.c2d(G if method == "matched" else ct.ss(G), 0.1, method, alpha=0.3)
    found = cp.c2d(cp.inv(1 / G), 0.1, method, alpha=0.3)
    assert_allclose(found(S), expected(S), rtol=1e-9)
    assert (found.dt, found.nstates) == (0.1, 2)


@pytest.mark.parametrize("alpha", [0, 0.3, 0.5, 1])
def test_the_bilinear_family_substitutes_for_s(alpha):
    system = planted(4, proper=False)[0]
    found = cp.c2d(system, 0.2, "gbt", alpha)
    assert_allclose(found(S), system((S - 1) / (0.2 * (alpha * S + 1 - alpha))), rtol=1e-8)
    assert found.nstates == (6 if alpha else 4)


def test_tustin_of_a_pid_has_two_states_and_prewarps():
    pid = ct.tf(3 + 2 / s + 0.5 * s, inputs="e", outputs="u", name="pid")
    found = cp.c2d(pid, 0.01, "tustin", prewarp_frequency=40)
    assert_allclose(np.sort(found.poles().real), [-1, 1])
    assert_allclose(found(np.exp(0.4j)), pid(40j))
    assert (found.input_labels, found.name) == (["e"], "pid$sampled")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((s, 0.1), "improper.*tustin"),
        ((s, 0.1, "matched"), "improper"),
        ((ct.append(ct.ss(1 / s), 1), 0.1, "matched"), "one input"),
        ((1 / s, 0), "Ts"),
        ((1 / s, 0.1, "exact"), "method"),
        ((1 / s, 0.1, "gbt", 2), "alpha"),
        ((1 / s, 0.1, "tustin", None, 40), "prewarp_frequency"),
        ((1 / (s - 2), 1, "tustin"), "infinity"),
        ((1 / (s - 1), 1e4), "overflows"),
        ((ct.tf("z"), 0.1), "continuous-time"),
    ],
)
def test_c2d_refuses_with_the_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        cp.c2d(*arguments)


def test_bandwidth_in_both_timebases():
    half_power = -10 * np.log10(2)
    assert cp.dss(-2 / (s + 2)).bandwidth(half_power) == pytest.approx(2)
    assert cp.c2d(2 / (s + 2), 0.1, "tustin").bandwidth(half_power) == pytest.approx(20 * np.arctan(0.1))
    assert cp.dss(s + 1).bandwidth() == np.inf


@pytest.mark.parametrize("integrators", [0, 1])
def test_a_pid_and_a_plant_keep_their_integrators_and_nyquist_count(integrators):
    rng = np.random.default_rng(5)
    for _ in range(10):
        kp, ki, kd, a, b = rng.uniform(0.5, 3, 5)
        pid, plant = kp + ki / s + kd * s, 1 / (s**integrators * (s + a) * (s**2 + b * s + 2))
        loop = cp.series(pid, plant)
        assert np.count_nonzero(loop.poles() == 0) == 1 + integrators
        unstable = np.count_nonzero(ct.feedback(pid * plant).poles().real > 0)
        assert ct.nyquist_response(loop).count == unstable
        assert_allclose(ct.margin(loop)[1], ct.margin(pid * plant)[1], rtol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_an_index_too_high_for_its_digits_is_refused_with_the_cause(seed):
    """Rounding spreads a chain of 40 over a ring of radius 2.5, inside the fastest of the finite modes."""
    rng = np.random.default_rng(seed)
    E, A = la.block_diag(np.eye(4), np.eye(40, k=1)), np.diag([-1, -2, -3, -4] + [1] * 40)
    B, C, (Q, Z) = rng.standard_normal((44, 1)), rng.standard_normal((1, 44)), np.linalg.qr(rng.random((2, 44, 44)))[0]
    assert_allclose(np.sort(cp.split(cp.dss(A, B, C, 0, E))[0].poles()), [-4, -3, -2, -1])
    with pytest.raises(cp.SingularPencilError, match="high index in dense coordinates"):
        cp.split(cp.dss(Q @ A @ Z, Q @ B, C @ Z, 0, Q @ E @ Z))


def test_a_bandwidth_far_above_the_corners_is_found():
    assert_allclose(cp.dss(1 / (s + 1)).bandwidth(-60), np.sqrt(1e6 - 1))
    assert cp.dss((0.8 * s + 1) / (s + 1)).bandwidth() == np.inf
