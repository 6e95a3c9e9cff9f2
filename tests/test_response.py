"""Frequency sweeps, against responses that are known in closed form."""

import control as ct
import numpy as np
import pytest
import scipy.linalg as la
from hard_models import case_of
from numpy.testing import assert_allclose

import control_pencil as cp

s = ct.tf("s")


@pytest.mark.parametrize("shape", [(3, 2), (1, 4)])
@pytest.mark.parametrize("unit", [1, 1j])
def test_a_sweep_takes_one_schur_form_and_agrees_with_dense_solves(shape, unit, monkeypatch):
    rng, n = np.random.default_rng(0), 40
    A, B, C = rng.standard_normal((n, n)), rng.standard_normal((n, shape[1])), rng.standard_normal((shape[0], n))
    E = unit * rng.standard_normal((n, 35)) @ rng.standard_normal((35, n))
    G, points = cp.dss(A, B, C, 0, E), 1j * np.geomspace(1e-3, 1e2, 200)
    sizes, schur = [], la.schur
    monkeypatch.setattr(la, "schur", lambda M, **options: sizes.append(len(M)) or schur(M, **options))
    assert_allclose(G(points), np.dstack([C @ la.solve(x * E - A, B) for x in points]), atol=1e-9)
    assert sizes == [n]


def test_a_sweep_does_not_depend_on_units():
    rng, n = np.random.default_rng(1), 12
    A, B, C = rng.standard_normal((3, n, n))
    E = np.diag([1.0] * 9 + [0] * 3)
    rows, columns, points = 10 ** rng.uniform(-20, 20, (n, 1)), 10 ** rng.uniform(-20, 20, n), 1j * np.arange(1, 60)
    G = cp.dss(rows * A * columns, rows * B, C * columns, 0, 1e-9 * rows * E * columns)
    assert_allclose(G(1e9 * points), np.dstack([C @ la.solve(x * E - A, B) for x in points]), rtol=1e-9)


@pytest.mark.parametrize("G", [(s + 1) ** 6 / (s + 100), 1 / (s + 1) ** 12, (s + 2) / s**3], ids=["up", "down", "zero"])
def test_steep_responses_keep_their_digits_over_many_decades(G):
    points = 1j * np.geomspace(1e-6, 1e8, 300)
    assert_allclose(cp.quadruple(G)(points), G(points), rtol=1e-9)
    assert_allclose(cp.inv(G)(points), 1 / G(points), rtol=1e-9)


def test_a_correction_that_rounding_swallows_does_not_end_the_refinement(rng):
    for _ in range(60):
        G = ct.zpk(-rng.integers(1, 4, rng.integers(4, 10)), -(10.0 ** rng.integers(0, 3, 2)), 1)
        points = 1j * np.geomspace(1e-6, 1e8, 300) * rng.uniform(1, 2)
        assert_allclose(cp.quadruple(G)(points), G(points), rtol=1e-8)
        assert_allclose(cp.inv(G)(points), 1 / G(points), rtol=1e-8)


@pytest.mark.parametrize("count", [1, 50])
def test_a_pole_is_infinite_and_a_hidden_mode_is_not(count):
    points = 1j * np.arange(count)
    P = cp.dss(1 / s)
    with pytest.warns(RuntimeWarning, match="pole"):
        values = (P + s)(points)
    assert np.isinf(values[0].real)
    assert_allclose(values[1:], points[1:] + 1 / points[1:], atol=1e-14)
    assert_allclose((P / P)(points), 1)
    assert (P / P).dcgain() == pytest.approx(1)
    assert cp.mfd([2, 0], [1, 0])(0) == pytest.approx(2)


@pytest.mark.parametrize("squeeze", [None, True, False])
@pytest.mark.parametrize("x", [1j, [1j], [1j, 2j]])
@pytest.mark.parametrize("outputs", [1, 2])
def test_shapes_are_python_controls(outputs, x, squeeze):
    G = ct.ss(-1, 1, np.ones((outputs, 1)), 0)
    assert np.shape(cp.dss(G)(x, squeeze)) == np.shape(G(x, squeeze))


@pytest.mark.parametrize("length", [24, 36])
def test_a_long_chain_at_infinity_has_no_false_pole_at_high_frequency(length):
    case = case_of("parallel_differentiator_chains", length, 500)
    least, s = cp.minreal(case.model, form="descriptor"), 1 + 5j
    assert_allclose(least(s), case.exact(s).item(), rtol=1e-9)
