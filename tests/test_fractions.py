"""Transfer functions in lowest terms."""

import control as ct
import numpy as np
import pytest
import scipy.linalg as la
from numpy.testing import assert_allclose, assert_array_equal

import control_pencil as cp


def polynomial(*roots):
    return np.atleast_1d(np.poly(np.concatenate(roots))).real


def pairs(sizes, angle):
    return np.concatenate([sizes * np.exp(1j * angle), sizes * np.exp(-1j * angle)])


ROOTS = {
    "simple": ([-2], [-1, -3], [-4]),
    "a sixfold factor": ([-5], [-3, -7], [-1] * 6),
    "eleven decades": np.reshape(-np.logspace(-5, 6, 12), (4, 3)).T,
    "order 24": (pairs(np.logspace(-1, 1, 5), 2), pairs(np.logspace(-1, 1, 6), 2.5), pairs(np.logspace(-1, 1, 6), 3)),
    "improper": ([-1, -2, -3, -4], [5], [1j, -1j]),
    "at the origin": ([0, 0, -2], [-1, -5], [0, -3]),
    "everything": ([], [], [-1, -20, 3]),
    "gigahertz": ([-2e9], [-1e9, -3e9], [-4e9, -5e9]),
}


@pytest.mark.parametrize("name", ROOTS)
def test_a_common_factor_cancels_to_the_last_digits(name):
    zeros, poles, common = ROOTS[name]
    G = cp.tf(ct.tf(6 * polynomial(zeros, common), 2 * polynomial(poles, common)))
    assert_allclose(G.num[0][0], 3 * polynomial(zeros), rtol=1e-11)
    assert_allclose(G.den[0][0], polynomial(poles), rtol=1e-11)


def test_denominators_are_monic_whether_or_not_anything_cancels():
    G = ct.tf([[[0.1, 0.7], [1, 1]]], [[[4, 0.2, 0.3], [2, 2]]], 0.5, inputs=["a", "b"], outputs="y", name="G")
    for H in (cp.minreal(G), cp.tf(G)):
        assert_array_equal([*H.num[0][0], *H.den[0][0]], [0.025, 0.175, 1, 0.05, 0.075])
        assert_allclose([*H.num[0][1], *H.den[0][1]], [0.5, 1])
        assert (H.dt, H.input_labels, H.output_labels, H.name) == (0.5, ["a", "b"], ["y"], "G")
        assert not np.shares_memory(H.num[0][0], G.num[0][0])


def test_a_near_cancellation_goes_only_with_tol():
    G = ct.tf([1, 1.00001], [1, 3, 2])
    assert len(cp.minreal(G).den[0][0]) == 3
    assert_allclose(cp.minreal(G, 1e-4).den[0][0], [1, 2], rtol=1e-4)


def test_states_give_no_spurious_leading_coefficient():
    rng, n = np.random.default_rng(0), 8
    poles, Q = -np.linspace(1, 3, n), la.qr(rng.standard_normal((n, n)))[0]
    G = cp.tf(ct.ss(Q @ (np.diag(poles) + np.eye(n, k=-1)) @ Q.T, 5 * Q[:, :1], Q.T[-1:], 0))
    assert_allclose(G.num[0][0], [5], rtol=1e-10)
    assert_allclose(G.den[0][0], np.poly(poles), rtol=1e-10)


def test_each_entry_keeps_only_its_own_poles():
    s = ct.tf("s")
    G = ct.combine_tf([[1 / (s + 1), 0 * s], [(s * s + 4) / (s + 2), -3 * s**2]])
    H = cp.tf(cp.dss(G))
    for i, j in np.ndindex(2, 2):
        assert_allclose(H.num[i][j], G.num[i][j], atol=1e-12)
        assert_allclose(H.den[i][j], G.den[i][j], atol=1e-12)


def test_order_forty_keeps_its_response():
    rng, n = np.random.default_rng(1), 40
    A = rng.standard_normal((n, n)) / np.sqrt(n) - 1.5 * np.eye(n)
    G, points = ct.ss(A, rng.standard_normal(n), rng.standard_normal(n), 0), 1j * np.logspace(-2, 2, 9)
    assert_allclose(cp.tf(G)(points), G(points), rtol=1e-9)


def test_coefficients_that_cannot_hold_the_system_warn_or_raise():
    with pytest.warns(cp.ToleranceWarning, match="cannot hold"):
        cp.tf(ct.ss(np.diag(np.linspace(0.99, 0.999, 10)), np.ones(10), np.ones(10), 0, dt=1))
    with pytest.raises(ValueError, match="range of double precision"):
        cp.tf(ct.ss(np.diag(-1e100 * np.arange(1, 5)), np.ones(4), np.ones(4), 0))


def test_a_complex_model_is_refused():
    with pytest.raises(ValueError, match="complex"):
        cp.tf(cp.dss([[1j]], 1, 1, 0))


@pytest.mark.parametrize("lags", [(1.8, 4.3), (1.1, 3.4), (0.3, 7.0)])
def test_a_double_root_at_one_cancels_from_a_sampled_loop(lags):
    plant = ct.tf([1, 0.7], np.poly([0, -lags[0], -lags[1]])).sample(0.3)
    loop = plant * ct.tf([0.1, -0.08], [1, -1], 0.3)
    result, expected = cp.minreal(loop / (1 + loop)), ct.feedback(loop)
    assert_allclose(result.den[0][0], expected.den[0][0], rtol=1e-8)


def test_fast_sampling_warns_that_coefficients_lose_the_static_gain():
    s = ct.tf("s")
    plant = (s + 2) / ((s + 1) * (s + 3) * (s * s + s + 4))
    with pytest.warns(cp.ToleranceWarning, match="cannot hold"):
        cp.tf(cp.c2d(ct.ss(plant), 1e-4))
    assert cp.tf(cp.c2d(ct.ss(plant), 0.05)).dcgain() == pytest.approx(1 / 6, rel=1e-8)


def test_coefficients_that_blur_only_the_resonances_warn():
    frequencies = np.linspace(1, 1.5, 16)
    A = la.block_diag(*[[[0, 1], [-w * w, -0.004 * w]] for w in frequencies])
    G = ct.ss(A, np.tile([0, 1], 16), np.tile([1, 0], 16), 0)
    with pytest.warns(cp.ToleranceWarning, match="cannot hold"):
        H = cp.tf(G)
    assert_allclose(H([0.3j, 4j]), G([0.3j, 4j]), rtol=1e-8)
    assert np.abs(H(1j * frequencies) / G(1j * frequencies) - 1).max() > 1e-4


@pytest.mark.parametrize(("derivatives", "degree"), [(0, 4), (1, 3), (2, 2)])
def test_each_entry_of_a_free_drive_gets_its_least_degree(derivatives, degree):
    stiffness = np.array([[100, -100], [-50, 50]])
    A = np.block([[np.zeros((2, 2)), np.eye(2)], [-stiffness, -0.002 * stiffness]])
    B, C = np.eye(4, 2, -2) / [1, 2], np.linalg.matrix_power(A, derivatives)[:2]
    drive = ct.ss(A, B, C, 0)
    for G in (cp.minreal(ct.tf(drive)), cp.tf(drive)):
        assert {len(denominator) - 1 for denominator in G.den_array.flat} == {degree}
        assert_allclose(G(3j), drive(3j), rtol=1e-10)


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
def test_a_high_power_of_an_improper_system_keeps_its_response():
    G = ct.tf([[[2.0, 24], [12.0]], [[1.0, 48, 0], [2.0, 24]]], [[[-1.0, 24], [-1.0, 24]], [[-4.0, 96], [-1.0, 24]]])
    H = cp.tf(cp.dss(G) ** 20)
    assert_allclose(H(20j), np.linalg.matrix_power(G(20j), 20), rtol=1e-6)


STEEP_LEADS = {
    "four equal stages": (-np.ones(4), np.full(4, -1e4)),
    "an inverse with a fast filter": ([-1, -2, -3, -5], [-4, -2e5, -3e5, -5e5]),
    "a parasitic lag": ([-2, -3], [-1, -1e12]),
}


@pytest.mark.parametrize("name", STEEP_LEADS)
def test_a_lead_whose_gain_rises_by_twelve_decades_or_more_keeps_its_slow_zeros(name):
    zeros, poles = (np.array(roots, float) for roots in STEEP_LEADS[name])
    G, s = ct.tf(np.poly(zeros) * poles.prod() / zeros.prod(), np.poly(poles)), 1j * np.logspace(-2, 2, 5)
    expected = np.prod(1 - s[:, None] / zeros, axis=1) / np.prod(1 - s[:, None] / poles, axis=1)
    assert_allclose(cp.zeros(G), np.sort(zeros), rtol=1e-6)
    assert_allclose(cp.poles(G), np.sort(poles), rtol=1e-6)
    assert_allclose(cp.quadruple(G)(s), expected, rtol=1e-9)
    assert_allclose(cp.inv(G)(s), 1 / expected, rtol=1e-9)
    with pytest.warns(cp.ToleranceWarning, match="may not be minimal"):
        kept = cp.dss(G)
    assert_allclose(kept(s), expected, rtol=1e-6)
    with pytest.warns(cp.ToleranceWarning, match="has lost digits|taken for rounding"):
        cp.ss(kept)


@pytest.mark.parametrize("numerator", [[1, 0, 0, 0], [1, 3e-6, 3e-12, 1e-18], [1, 2e-12, -5e-16, 3e-16]])
def test_a_high_pass_that_has_rolled_off_gets_its_state_space_form_without_a_warning(numerator):
    G = ct.tf(numerator, [1, 2, 2, 1])
    assert_allclose(cp.ss(G)([0.1j, 1j]), G([0.1j, 1j]), rtol=1e-9)
