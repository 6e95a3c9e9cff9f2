"""Splits, norms and balanced truncation."""

import pickle

import control as ct
import matplotlib.pyplot as plt
import numpy as np
import pytest
import scipy.linalg as la
from numpy.testing import assert_allclose, assert_array_equal
from system_cases import CASES, assert_close, dense, disguised, growth, is_stable, on_boundary, s, z

import control_pencil as cp


def gains(G, frequencies):
    x = 1j * np.asarray(frequencies)
    values = cp.dss(G)(np.exp(x * G.dt) if G.dt else x, squeeze=False)
    return np.linalg.svd(np.moveaxis(values, -1, 0), compute_uv=False)[:, 0]


def gramians(G):
    A, B, C, *_ = cp.dssdata(G)
    solve = la.solve_discrete_lyapunov if G.dt else lambda A, Q: la.solve_continuous_lyapunov(A, -Q)
    return solve(A, B @ B.conj().T), solve(A.conj().T, C.conj().T @ C)


@pytest.mark.parametrize("name", list(CASES)[1::2])
def test_stabsep_and_balred(name):
    G, poles = CASES[name], cp.poles(CASES[name])
    count = np.count_nonzero(growth(G, poles) < -1e-11)
    (stable, rest), values = cp.stabsep(G), cp.hsvd(G)
    assert is_stable(stable) and stable.nstates == len(values) == count
    assert rest.nstates == values.unstable == len(poles) - count
    assert_close(on_boundary(stable, G) + on_boundary(rest, G), on_boundary(G))
    for method in ("truncate", "matchdc"):
        small = cp.balred(G, rest.nstates + count // 2, method)
        assert small.nstates == rest.nstates + count // 2 and small.dt == G.dt
        errors = np.linalg.norm(on_boundary(small, G) - on_boundary(G), 2, axis=(1, 2))
        assert errors.max() <= values.error_bounds[count // 2] + 1e-8 * np.abs(on_boundary(G)).max()


def test_the_rest_has_exact_integrators_and_no_constant(rng):
    stable, rest = cp.stabsep(disguised(rng, 1 / s**3 + 1 / (s + 1) + 5 + s))
    assert_array_equal(rest.poles(), [0, 0, 0])
    assert_allclose([stable(1), rest(2)], [5.5, 2.125])


@pytest.mark.parametrize(("x", "poles"), [(s, [-0.1, -0.5, -0.9]), (z, [0.9, -0.5, 0.1])])
def test_a_pole_at_the_offset_is_in_the_rest(x, poles):
    stable, rest = cp.stabsep(1 / (x - poles[0]) / (x - poles[1]) / (x - poles[2]), offset=0.5)
    assert_allclose(stable.poles(), poles[2:])
    assert rest.nstates == 2


@pytest.mark.parametrize("complex_", [False, True])
@pytest.mark.parametrize("dt", [0, 0.1])
def test_norms_and_hankel_values_of_a_stable_system(dt, complex_, rng):
    G = dense(rng, 6, 2, 3, dt, stable=True, feedthrough=bool(dt), complex_=complex_)
    (P, Q), (_, _, C, D, _), model = gramians(G), cp.dssdata(G), disguised(rng, G)
    assert_allclose(cp.norm(model) ** 2, np.trace(C @ P @ C.conj().T + D @ D.conj().T).real, rtol=1e-9)
    assert_allclose(cp.hsvd(model) ** 2, np.sort(la.eigvals(P @ Q).real)[::-1], rtol=1e-6)
    peak, frequency = cp.linfnorm(model)
    assert_allclose([cp.norm(model, np.inf), gains(G, [frequency])[0]], peak, rtol=1e-9)
    assert gains(G, np.linspace(-1, 1, 500) * (np.pi / dt if dt else 6)).max() <= peak * (1 + 1e-9)


@pytest.mark.parametrize(
    ("G", "h2", "peak", "frequency"),
    [
        (1 / (s - 2), np.inf, 0.5, 0),
        (s / (s + 1), np.inf, 1, np.inf),
        (1 / (s + 1) + 1e-9, np.inf, 1 + 1e-9, 0),
        (ct.ss(-2, 1, 2, 1e-16), 1, 1, 0),
        (1 / (s + 1e-9) / (s / 1e6 + 1), 5e8**0.5, 1e9, 0),
        (s / (s**2 + 1e-6 * s + 4), 5e5**0.5, 1e6, 2),
        (1 / (s**2 + 4) ** 3, np.inf, np.inf, 2),
        (1 / s + 1 / (s + 1), np.inf, np.inf, 0),
        (s, np.inf, np.inf, np.inf),
        (z**2 - z, np.inf, 2, np.pi),
        (1 / (z + 1) ** 3, np.inf, np.inf, np.pi),
        (3 + 4 / z, 5, 7, 0),
        (ct.ss(-2e100, 2e50, 1e50, 0), 1e50, 1, 0),
        (0 * s, 0, 0, 0),
    ],
)
def test_known_norms(G, h2, peak, frequency):
    assert_allclose([cp.norm(G), *cp.linfnorm(G)], [h2, peak, frequency], rtol=1e-7)


def test_a_peak_just_above_the_gain_at_infinity_is_found():
    assert_allclose(cp.linfnorm(1 + 1e-7 * s / (s + 1) / (s + 9))[0] - 1, 1e-8, rtol=1e-4)


def test_hidden_unstable_modes_do_not_count_but_are_named():
    G = ct.ss(1 / (s - 1))
    S = 1 - G * ct.feedback(1, 3 * G) * 3
    with pytest.warns(UserWarning, match="unstable hidden modes.*: 1"):
        assert_allclose(cp.norm(S - 1), 1.5)


@pytest.mark.parametrize("dt", [0, 0.1])
def test_balred_meets_the_error_with_the_fewest_poles(dt, rng):
    G = dense(rng, 12, 2, 2, dt, stable=True)
    values, small = cp.hsvd(G), cp.balred(G, error=1e-2)
    assert (
        cp.norm(G - small, "inf") <= values.error_bounds[small.nstates] < 1e-2 <= values.error_bounds[small.nstates - 1]
    )
    assert_allclose(cp.balred(G, 2, "matchdc").dcgain(), G.dcgain())
    assert [R.nstates for R in cp.balred(G, [0, 3, 99])] == [0, 3, 12]
    assert cp.balred(G, error=1e-300).nstates == 12


def test_balred_agrees_with_python_control_on_a_large_model(rng):
    G = dense(rng, 260, 2, 2, stable=True)
    assert_close(on_boundary(cp.balred(G, 5), G), on_boundary(ct.balred(G, 5), G))


def test_hankel_values_are_an_array_with_a_plot():
    values = pickle.loads(pickle.dumps(cp.hsvd(1 / (s + 1) + 1 / (s + 10) + 1 / s)))
    assert type(values[:1]) is type(2 * values) is np.ndarray and isinstance(values.sum(), float)
    ax = values.plot()
    assert_allclose(ax.lines[0].get_data(), [[1, 2], [2 * values.sum(), 2 * values[1]]])
    assert_allclose([bar.get_height() for bar in ax.containers[0]], values)
    cp.hsvd(s).plot(ax)
    plt.close(ax.figure)


def test_what_needs_slycot_says_so(either_way, request):
    G = 1 / (s + 1) + 1 / s
    assert_allclose([cp.stabsep(G)[0](1), cp.coprime(G, kind="normalized")[1](0)], [0.5, 0], atol=1e-12)
    if "without" in request.node.name:
        with pytest.raises(ImportError, match="need slycot"):
            cp.hsvd(G)


def test_bad_arguments():
    G = 1 / s + 1 / (s + 1)
    for call, error, message in (
        (lambda: cp.norm(G, 1), ValueError, "p must be 2 or 'inf'"),
        (lambda: cp.stabsep(G, np.nan), ValueError, "offset must be finite"),
        (lambda: cp.balred(G), TypeError, "either orders or error"),
        (lambda: cp.balred(G, 1, error=0.1), TypeError, "not both"),
        (lambda: cp.balred(G, 1.5), TypeError, "orders must be an integer"),
        (lambda: cp.balred(G, 0), ValueError, "at least 1, since"),
        (lambda: cp.balred(G, error=0), ValueError, "error must be positive"),
        (lambda: cp.balred(G, 1, "hankel"), ValueError, "method must be one of"),
    ):
        with pytest.raises(error, match=message):
            call()


@pytest.mark.parametrize("fast", [5e6, 6e8])
def test_a_parasitic_pole_in_a_fraction_does_not_blur_the_slow_ones(fast):
    slow = ct.zpk([], [-2.3, -1.5, -0.45, -0.37], 1)
    G = slow * (3 * fast + s) / (3 * (fast + s))
    assert_allclose(cp.norm(G), ct.norm(slow), rtol=1e-5)
    assert_allclose(cp.hsvd(G)[:3], ct.hsvd(ct.ss(slow))[:3], rtol=1e-4)


@pytest.mark.parametrize("convert", [lambda G: G, ct.ss])
def test_the_delays_of_a_sampled_transfer_matrix_are_not_scaled_as_slow_modes(convert):
    entries = [[(-1, 0.8, 3), (1, 0.9, 0)], [(1, 0.98, 2), (3, 0.9, 5)]]
    G = convert(ct.combine_tf([[k / (z - a) / z**delay for k, a, delay in row] for row in entries]))
    assert_allclose(cp.norm(G) ** 2, sum(k * k / (1 - a * a) for row in entries for k, a, _ in row))
    inner, outer = cp.inner_outer(G)
    assert_allclose(inner(1j) @ outer(1j), G(1j))


@pytest.mark.filterwarnings("ignore:connect")
def test_the_h2_norm_of_an_h_infinity_controller_whose_poles_span_eleven_decades():
    tanks = [
        [1.5 / (63 * s + 1), 2.5 / (39 * s + 1) / (63 * s + 1)],
        [2.5 / (56 * s + 1) / (91 * s + 1), 1.6 / (91 * s + 1)],
    ]
    weight = ct.ss(ct.tf([0.5, 3e-4], [1, 3e-7]))
    weighted = ct.augw(cp.ss(ct.combine_tf(tanks)), ct.append(weight, weight), ct.ss([], [], [], 0.1 * np.eye(2)))
    K = ct.hinfsyn(weighted, 2, 2)[0]
    # The trapezoidal rule in log(w) converges fast, and a Lyapunov solver loses five digits here.
    w = np.exp(np.arange(-35, 35, 0.25))
    energy = np.abs(K.C @ np.linalg.solve(1j * w[:, None, None] * np.eye(K.nstates) - K.A, K.B[None])) ** 2
    assert_allclose(cp.norm(K) ** 2, 0.25 / np.pi * w @ energy.sum(axis=(1, 2)), rtol=1e-6)
