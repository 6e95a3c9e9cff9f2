"""Block matrices, transposes and adjoints; and the way back from discrete time."""

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from system_cases import CASES, assert_close, dense, disguised, on_boundary, s, z

import control_pencil as cp


def test_numbers_fill_their_places(rng):
    G, H, x = dense(rng, 2, 2, 3), cp.polymat(rng.standard_normal((2, 3, 1))), 0.3 + 1j
    found = cp.block([[G, 0, 2], [-1, H, np.ones((3, 2))]])
    assert_allclose(found(x), np.block([[G(x), np.zeros((2, 1)), 2 * np.eye(2)], [-np.eye(3), H(x), np.ones((3, 2))]]))
    assert cp.block([[1, 0], [2, G]]).shape == (4, 5)
    assert_allclose(cp.block([[s, 1 / s, 0], [G]])(x), np.vstack([[x, 1 / x, 0], G(x)]))
    assert_allclose(cp.hstack([G, G])(x), np.hstack([G(x), G(x)]))
    assert_allclose(cp.vstack(G, 1)(x), np.vstack([G(x), np.eye(3)]))


def test_blocks_keep_their_modes_timebase_and_distinct_names():
    G, H = ct.tf(1, [1, 2], 0.1, inputs="a", outputs="y"), ct.tf(1, [1, 2], 0.1, inputs="b", outputs="y")
    row, column = cp.hstack(G, H), cp.vstack(G, H, name="both")
    assert (row.input_labels, row.output_labels, row.dt, row.nstates) == (["a", "b"], ["y"], 0.1, 2)
    assert (column.output_labels, column.name) == (["y[0]", "y[1]"], "both")
    assert cp.adjoint(row).output_labels == ["a", "b"]


def test_blocks_that_do_not_fit_are_refused(rng):
    G = dense(rng, 1, 2, 3)
    for rows, error, message in (
        ([G, G], TypeError, "list of rows"),
        ([[G, s]], ValueError, r"row 0 .* outputs, but have \[2, 1\]"),
        ([[G], [s]], ValueError, r"inputs, but have \[3, 1\]"),
        ([[G, G], [G, 1]], ValueError, r"block \[1\]\[1\] is a number.* 2 by 3"),
        ([[G, "H"]], TypeError, r"block \[0\]\[1\] must be"),
        ([[s, z]], ValueError, "timebases"),
    ):
        with pytest.raises(error, match=message):
            cp.block(rows)


@pytest.mark.parametrize(
    "name", [name for name in CASES if name.startswith(("complex", "improper", "static", "a poly"))]
)
def test_adjoint_and_transpose(name):
    G = CASES[name]
    assert_close(on_boundary(cp.adjoint(G), G), on_boundary(G).conj().swapaxes(1, 2))
    assert_close(on_boundary(cp.dss(G).T, G), on_boundary(G).swapaxes(1, 2))


def test_d2c_gives_the_double_integrator():
    G = cp.d2c(ct.ss([[1, 1], [0, 1]], [[0.5], [1]], [[1, 0]], 0, 1, states=["position", "speed"]))
    assert_allclose(np.hstack([G.A, G.B]), [[0, 1, 0], [0, 0, 1]], atol=1e-15)
    assert_array_equal(G.poles(), [0, 0])
    assert (G.dt, G.state_labels) == (0, ["position", "speed"])


@pytest.mark.parametrize("complex_", [False, True])
@pytest.mark.parametrize("method", ["zoh", "foh", "tustin"])
def test_d2c_undoes_c2d_in_the_same_states(method, complex_, rng):
    A, B, C, D, _ = cp.dssdata(dense(rng, 4, 2, 3, feedthrough=0, complex_=complex_))
    x = 10.0 ** np.array([-6, 0, 3, 8])
    G = cp.dss(1e6 * A * x / x[:, None], 1e6 * B / x[:, None], C * x, D)
    sampled = cp.c2d(G, 3e-7, method)
    for found, expected in zip(cp.dssdata(cp.d2c(sampled, method)), cp.dssdata(G), strict=True):
        assert_allclose(found, expected, rtol=1e-9)
    for Ts in (1e-7, 9e-7):
        assert_close(on_boundary(cp.d2d(sampled, Ts, method), sampled), on_boundary(cp.c2d(G, Ts, method), sampled))


@pytest.mark.parametrize("G", [4 + 2.5 / s + 2.2 * s, s**3 + 1])
def test_tustins_rule_is_undone_through_infinity(G):
    found = cp.d2c(cp.c2d(G, 0.1, "tustin"), "tustin")
    assert_allclose(found(1j), G(1j))
    assert found.nstates == len(G.poles())


def test_an_advance_becomes_a_pole_by_tustins_rule():
    found = cp.d2c(ct.tf([1, 1], 1, 1), "tustin")
    assert_allclose([found(1j), *found.poles()], [4 / (2 - 1j), 2])


@pytest.mark.parametrize("method", ["zoh", "foh"])
@pytest.mark.parametrize("seed", range(5))
def test_d2c_keeps_the_slow_modes_of_a_stiff_cascade(method, seed):
    w = np.random.default_rng(seed).permutation([0.01, 0.2, 4, 200])
    G = ct.series(*[ct.ss([[0, 1], [-x * x, -x]], [[0], [x * x]], [[1, 0]], 0) for x in w])
    found = cp.d2c(cp.c2d(G, 1e-3, method), method)
    for point in 1j * np.array([0.003, 0.01, 0.1]):
        assert_allclose(found(point), np.prod(w * w / (point**2 + w * point + w * w)), rtol=1e-7)


def test_d2c_takes_a_prewarp_frequency(rng):
    G = disguised(rng, 1 / (s + 1))
    assert_allclose(cp.d2c(cp.c2d(G, 1, "tustin", prewarp_frequency=2), "tustin", prewarp_frequency=2)(3j), G(3j))


@pytest.mark.parametrize(
    ("denominator", "poles"), [([1, 0.5], "-0.5"), ([1, -0.5, 0, 0], "0"), ([1, 0.6, 0.09], "-0.3")]
)
def test_a_pole_without_a_real_logarithm_is_named(denominator, poles):
    with pytest.raises(ValueError, match=f"without a real logarithm.*: {poles}"):
        cp.d2c(ct.tf(1, denominator, 1))


def test_a_hidden_mode_needs_no_logarithm_and_a_slower_rate_none_at_all():
    assert_allclose(cp.d2c(ct.ss(np.diag([0.5, 0]), [[1], [0]], [[1, 1]], 0, 1)).poles(), np.log([0.5]))
    G = ct.tf(1, [1, 0.5, 0], 0.1)
    steps = (ct.step_response(H, np.arange(0, 1.25, H.dt)).outputs for H in (G, cp.d2d(G, 0.3)))
    assert_allclose(next(steps)[::3], next(steps), atol=1e-14)


def test_bad_arguments_of_resampling():
    G = ct.tf(1, [1, -0.5], 1)
    for call, error, message in (
        (lambda: cp.d2c(s), ValueError, "with a sample time, but has dt = 0"),
        (lambda: cp.d2d(1 / z, 1), ValueError, "but has dt = True"),
        (lambda: cp.d2c(G, "matched"), ValueError, "method must be one of"),
        (lambda: cp.d2d(G, 0), ValueError, "Ts must be positive"),
        (lambda: cp.d2d(1 / (1 / G - 9), 5000), ValueError, "overflows"),
        (lambda: cp.d2c(1 / G), cp.ImproperError, "'tustin' does not"),
    ):
        with pytest.raises(error, match=message):
            call()
