"""Coprime and inner-outer factors, equations and the ν-gap: each against its defining identities."""

import warnings

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose
from system_cases import (
    CASES,
    assert_close,
    assert_orthonormal_columns,
    dense,
    growth,
    is_stable,
    matrix,
    on_boundary,
    s,
    z,
)

import control_pencil as cp


@pytest.mark.parametrize("name", [*list(CASES)[:-5:3], *list(CASES)[-5:], "improper in s"])
def test_coprime_factors(name):
    G, found = CASES[name], cp.structure(CASES[name])
    distances = growth(G, found.finite_poles).round(11)
    lasting = np.count_nonzero(distances >= 0) + sum(found.infinite_pole_orders)
    for side, kind in (("left" if G.dt else "right", "normalized"), ("right", "stable"), ("left", "inner")):
        if kind == "inner" and (not distances.all() or (found.infinite_pole_orders and not G.dt)):
            with pytest.raises(ValueError, match=r"no inner denominator.*boundary"):
                cp.coprime(G, side, kind)
            continue
        N, M = cp.coprime(G, side, kind)
        g, n, m = (on_boundary(X, G).swapaxes(1, 1 + (side == "left")) for X in (G, N, M))
        assert is_stable(N) and is_stable(M) and N.dt == M.dt == G.dt
        assert (N.nstates, M.nstates) == (found.mcmillan_degree, N.nstates if kind == "normalized" else lasting)
        assert_close(n @ np.linalg.inv(m), g, 1e-7)
        if kind != "stable":
            assert_orthonormal_columns(m if kind == "inner" else np.hstack([n, m]))


def test_a_double_unstable_pole_in_separate_channels():
    G = matrix([[(s - 1) / (s - 2), s / (s + 2)], [1 / (s + 2), (s**2 + 2 * s - 2) / (s - 1) / (s - 2)]])
    N, M = cp.coprime(G)
    assert is_stable(N) and M.nstates == 3
    assert_close(on_boundary(G) @ on_boundary(M, G), on_boundary(N, G))


def test_normalized_factors_of_an_integrator_are_those_of_the_textbooks():
    N, M = cp.coprime(3 / s, kind="normalized")
    assert_allclose([N(2j), M(2j)], [3 / (2j + 3), 2j / (2j + 3)])
    assert (N.D, M.D) == (0, 1)


@pytest.mark.parametrize("name", CASES)
def test_inner_and_outer_factors(name):
    G, given = CASES[name], cp.structure(CASES[name])
    inner, outer = cp.inner_outer(G)
    found = cp.structure(outer)
    assert is_stable(inner) and inner.ninputs == given.normal_rank == found.normal_rank == outer.noutputs
    assert_orthonormal_columns(on_boundary(inner, G))
    assert_close(on_boundary(inner, G) @ on_boundary(outer, G), on_boundary(G))
    assert (growth(G, found.finite_zeros) < 1e-8).all()
    assert found.infinite_zero_orders == (() if G.dt else given.infinite_zero_orders)
    unstable = np.count_nonzero(growth(G, given.finite_zeros) > 1e-8) + bool(G.dt) * sum(given.infinite_zero_orders)
    assert inner.nstates == unstable + sum(given.left_minimal_indices)


@pytest.mark.parametrize(
    ("G", "inner"),
    [
        ((s - 2) / (s + 0.4) ** 6, (2 - s) / (2 + s)),
        (1 / (z - 1), 1 / z),
        (s**2 / (s - 1), s**0),
        ((1 - s) / (1 + s),) * 2,
    ],
)
def test_a_scalar_inner_factor_has_a_static_gain_of_one(G, inner):
    found, outer = cp.inner_outer(G)
    assert_allclose([found(2j), outer(2j)], [inner(2j), G(2j) / inner(2j)])
    assert len(cp.zeros(outer)) == len(cp.zeros(G / inner))


@pytest.mark.parametrize("name", list(CASES)[1::3])
def test_solve(name, rng):
    G, found = cp.dss(CASES[name]), cp.structure(CASES[name])
    Y = dense(rng, 2, G.ninputs, 2, G.dt, stable=True)
    Y = ct.ss(1e9 * Y.A, 1e9 * Y.B, Y.C, Y.D) if "gigahertz" in name else Y
    X = cp.solve(G, G * Y)
    assert is_stable(X) and (found.normal_rank < G.ninputs or X.nstates == 2)
    assert_close(on_boundary(G) @ on_boundary(X, G), on_boundary(G) @ on_boundary(Y, G))
    if (rank := found.normal_rank) < G.noutputs:
        with pytest.raises(ValueError, match=rf"normal rank {rank}, but \[G F\] has normal rank {G.noutputs}"):
            cp.solve(G, 1)


@pytest.mark.parametrize(
    "G", [matrix([[1, s**2]]), matrix([[(s - 1) / s, (s - 1) / (s + 2) ** 2]]), CASES["wide with zeros in z"]]
)
def test_the_only_unstable_poles_of_a_right_inverse_are_zeros(G):
    X = cp.solve(G, 1)
    assert_close(on_boundary(G) @ on_boundary(X, G), np.eye(G.noutputs))
    poles, zeros = (np.sort(np.abs(roots[growth(G, roots) > -1e-8])) for roots in (X.poles(), cp.zeros(G)))
    assert_allclose(poles, zeros)


def test_solve_takes_arrays():
    assert_allclose(cp.solve([[1, 2], [3, 4]], [[1], [1]]).D, [[-1], [1]])
    with pytest.raises(ValueError, match="equally many outputs, but have 1 and 2"):
        cp.solve(s, np.eye(2))


@pytest.mark.parametrize(
    ("G", "H", "gap"),
    [
        (100 / (2 * s + 1), 100 / (2 * s - 1), 200 / 10001),
        (1 / s, 4 / s, 3 / 5),
        (s, 4 * s, 3 / 5),
        (1 / z, -1 / z, 1),
        (ct.tf(1, 1), ct.tf(0, 1), 0.5**0.5),
        (ct.tf(0, 1), 0.1 / (s + 1), 0.1 / 1.01**0.5),
        # The same gain at every frequency as the last, but no small controller stabilizes it.
        (ct.tf(0, 1), 0.1 / (s - 1), 1),
        (ct.tf(0, 1), 0.1 / (z - 2), 1),
        (ct.tf(0, 1), 0.1 * z, 1),
    ],
)
def test_nugap_of_known_pairs(G, H, gap):
    assert_allclose([cp.nugap(G, H), cp.nugap(H, G)], gap, rtol=1e-8)


@pytest.mark.parametrize(
    ("zeros", "poles", "gain"),
    [
        ([-2e-9], [0, -0.34, -0.69], 1e3),
        ([-1.7e-8, -0.36], [0, -1.7, -3.1, -1.4, -0.34], 1e5),
        ([-2], [-1.95, -3, 0, -2.4e-4, -0.38], 3e3),
    ],
)
def test_nugap_of_a_stiff_plant_to_a_multiple_of_itself_is_small(zeros, poles, gain):
    G = gain * ct.series(*[ct.ss(ct.zpk(zeros[k : k + 1], [pole], 1)) for k, pole in enumerate(poles)])
    assert_allclose(cp.nugap(G, 1.001 * G), 0.001 / 2.001, rtol=1e-3)


@pytest.mark.filterwarnings("ignore:the Riccati equation is ill conditioned")
def test_nugap_counts_the_turns_of_equal_channels_that_are_hardly_damped():
    stable, unstable = (cp.append(*[cp.dss(1e-7 / (s**2 + damping * s + 1))] * 4) for damping in (1e-5, -1e-5))
    assert cp.nugap(stable, unstable) == 1
    assert cp.nugap(unstable, 1.1 * unstable) < 0.01


@pytest.mark.parametrize("name", ["improper in s", "complex and wide in z"])
def test_nugap_is_the_largest_chordal_distance(name):
    G = CASES[name]
    x = 1j * np.linspace(-np.pi, np.pi, 600)[1:-1]
    gains = np.linalg.svd(np.moveaxis(G(np.exp(x) if G.dt else np.tanh(x / 2)), -1, 0), compute_uv=False)
    assert_allclose(
        cp.nugap(G, 1.5 * G), (0.5 * gains / np.hypot(1, gains) / np.hypot(1, 1.5 * gains)).max(), rtol=1e-3
    )
    assert cp.nugap(G, G) < 1e-10


def test_factors_keep_the_names_of_the_signals_that_they_have():
    G = ct.tf([1, -2], [1, -1], inputs="force", outputs="speed")
    (N, M), (inner, outer) = cp.coprime(G), cp.inner_outer(G)
    assert N.output_labels == inner.output_labels == cp.coprime(G, "left")[1].input_labels == ["speed"]
    assert M.output_labels == outer.input_labels == cp.solve(G, 1).output_labels == ["force"]


def test_bad_arguments():
    for call, message in (
        (lambda: cp.coprime(s, side="up"), "side must be one of"),
        (lambda: cp.coprime(s, kind="normal"), "kind must be one of"),
        (lambda: cp.nugap(s, z), "timebases"),
        (lambda: cp.solve(s, z), "timebases"),
        (lambda: cp.nugap(s, matrix([[s, s]])), "one shape"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize("delay", [2, 10, 60])
def test_a_long_delay_goes_to_the_inner_factor(delay):
    z = np.exp(1j * np.linspace(0, 3, 7))
    inner, outer = cp.inner_outer(ct.tf([-1, 2], [1, -0.9] + [0] * delay, 0.1))
    assert (len(inner.poles()), len(outer.poles())) == (delay + 1, 1)
    assert_allclose(inner(z), (2 - z) / (2 * z - 1) / z**delay)
    assert_allclose(outer(z), (2 * z - 1) / (z - 0.9))


@pytest.mark.parametrize(("pole", "delay"), [(0.9, 4), (0.5, 6), (0.8, 16), (0.95, 25)])
def test_the_gap_of_a_sampled_lag_with_a_delay(pole, delay):
    G = ct.tf(2 * (1 - pole), [1, -pole] + [0] * delay, 0.1)
    assert cp.nugap(G, G) < 1e-10
    assert_allclose(cp.nugap(G, 1.2 * G), 0.2 / 2.2)


@pytest.mark.parametrize("Ts", [None, 1e-2, 1e-3])
@pytest.mark.parametrize("denominator", [[1, 0, 0], [1, 0, 4], [1, 0.1, 0], [1, 0.5, 100, 50]])
@pytest.mark.parametrize("k", [1.1, 1.2])
def test_the_gap_between_two_gains_of_a_plant_that_crosses_over(denominator, k, Ts):
    """It is (k - 1) / (k + 1), where the gain is k^(-1/2)."""
    G = ct.tf(10, denominator)
    G = G.sample(Ts) if Ts else G
    assert_allclose(cp.nugap(G, k * G), (k - 1) / (k + 1), rtol=1e-6)


def test_inner_and_outer_factors_of_a_loop_of_rank_one_whose_channels_have_no_finite_zeros():
    s = ct.tf("s")
    column, row = ct.combine_tf([[1 / (s + 3)], [(s - 2) / (s + 3)]]), ct.combine_tf([[490 / s**4, 50 / s**2]])
    G = cp.ss(column) * cp.ss(row)
    inner, outer = cp.inner_outer(G)
    assert_allclose(inner(0.7j, squeeze=False) @ outer(0.7j, squeeze=False), G(0.7j), rtol=1e-8)
    assert_allclose(np.linalg.norm(inner(0.7j)), 1)
    assert_allclose(cp.zeros(outer), [-(5**0.5)])


def test_the_gap_of_a_loop_that_spans_too_many_decades_is_right_or_warns():
    G, H = (ct.zpk([-567], [-lag, slow, 1e5, -326], 276) for lag, slow in ((68, -1e-5), (47, 1e-5)))
    points = 1j * np.logspace(-9, 9, 4000)
    distance = np.abs(G(points) - H(points)) / np.hypot(1, np.abs(G(points))) / np.hypot(1, np.abs(H(points)))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        gap = cp.nugap(G, H)
    assert abs(gap - distance.max()) < 1e-4 or any("gap is not accurate" in str(entry.message) for entry in caught)
