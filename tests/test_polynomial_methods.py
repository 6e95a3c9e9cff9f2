"""Determinants, Smith forms, divisors, Diophantine equations and fractions: against SymPy, or by their identities."""

from functools import reduce

import control as ct
import numpy as np
import pytest
import sympy
from numpy import poly, polymul
from numpy.testing import assert_allclose, assert_array_equal
from sympy.matrices.normalforms import invariant_factors
from sympy.polys.matrices import DomainMatrix

import control_pencil as cp

s, t, x = cp.polymat([1, 0]), ct.tf("s"), sympy.Symbol("s")
POINTS = 0.9 * np.exp(1j * np.array([0.4, 1.7, 2.9]))
SEEDS = range(25)


def whole(rng, degree, rows, columns):
    """Sparse, so that degrees and ranks are often not the generic ones."""
    shape = degree + 1, rows, columns
    return cp.polymat(rng.integers(-2, 3, shape) * (rng.random(shape) < 0.7), dt=0)


def normal(rng, degree, rows, columns, kind=float):
    real, imag = rng.standard_normal((2, degree + 1, rows, columns))
    return cp.polymat(real + 1j * imag if kind is complex else real)


def exact_factors(P):
    factors = invariant_factors(cp.to_sympy(P), domain=sympy.QQ[x])
    return [np.array(sympy.Poly(f, x).monic().all_coeffs(), float) for f in factors if f != 0]


def assert_same_polynomials(found, expected):
    assert list(map(len, found)) == list(map(len, expected))
    for a, b in zip(found, expected, strict=True):
        assert_allclose(a, b, atol=1e-7 * np.abs(b).max())


def assert_same_values(G, H, points=POINTS, tol=1e-10):
    for point in points:
        found, expected = (np.atleast_2d(model(point)) for model in (G, H))
        assert np.abs(found - expected).max() <= tol * np.abs(expected).max()


def degrees(P):
    """Of the columns."""
    return [P[:, j].degree for j in range(P.ninputs)]


def in_units(P, rows, columns, frequency):
    return cp.polymat(P.coeffs * frequency ** np.arange(len(P.coeffs))[:, None, None] * np.outer(rows, columns))


# Determinants


@pytest.mark.parametrize("seed", SEEDS)
def test_det_agrees_with_sympy(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 5)
    P = whole(rng, 1, n, n) * whole(rng, 2, n, n)
    M = DomainMatrix.from_Matrix(cp.to_sympy(P))
    expected = np.array(sympy.Poly(M.domain.to_sympy(M.det()), x).all_coeffs(), float)
    assert_array_equal(cp.det(P).coeffs.ravel(), expected)
    # Mixed and rounded, the data no longer cancel exactly.
    Q = np.linalg.qr(rng.standard_normal((n, n)))[0]
    found = cp.det(Q * P * Q.T).coeffs.ravel()
    assert_array_equal(found == 0, expected == 0)
    assert_allclose(found, expected, rtol=1e-9)


def test_det_of_large_whole_numbers_is_exact():
    assert cp.det([[10**8 + 1, 10**8], [10**8, 10**8 - 1]]).coeffs.ravel().tolist() == [-1]


@pytest.mark.parametrize("roots", [-np.logspace(-8, 9, 6), -np.linspace(1e3, 2e3, 30), 1j * np.arange(1, 5) - 0.5])
def test_det_keeps_every_coefficient(roots):
    n = len(roots)
    P = s * np.eye(n) - np.diag(roots) + np.triu(np.ones((n, n)), 1)
    assert_allclose(cp.det(P).coeffs.ravel(), poly(roots), rtol=1e-11)


def test_det_of_rational_models(rng):
    G = cp.dss(*(rng.standard_normal(shape) for shape in [(12, 12), (12, 3), (3, 12), (3, 3)]))
    for model in (G, 1j * G, G + s, cp.dss(G, dt=0.1), cp.append(1 / t, t)):
        assert_same_values(cp.det(model), lambda point, model=model: np.linalg.det(model(point)))
        assert cp.det(model).dt == model.dt
    assert cp.det(cp.append(1 / t, t)).nstates == 0
    assert cp.det(G[:, :2] * G[:2, :])(1j) == 0


# The Smith-McMillan form


@pytest.mark.parametrize("seed", SEEDS)
def test_smith_form_agrees_with_sympy(seed):
    rng = np.random.default_rng(seed)
    p, r, m = rng.integers(1, 4, 3)
    P = whole(rng, 1, p, r) * whole(rng, 1, r, r) ** 2 * whole(rng, seed % 2, r, m) * (s + 1) ** (seed % 3 == 0)
    assert_same_polynomials(cp.smith_mcmillan(P).numerators, exact_factors(P))


def test_a_point_can_be_both_pole_and_zero():
    G = sympy.Matrix([[x, x * (x + 1) ** 2], [-x * (x + 1) ** 2, -x * (x + 1) ** 2]]) / ((x + 1) * (x + 2)) ** 2
    found = cp.smith_mcmillan(G)
    assert_same_polynomials(found.numerators, [[1, 0], [1, 0, 0]])
    assert_same_polynomials(found.denominators, [poly([-1, -1, -2, -2]), [1, 2]])
    found = cp.smith_mcmillan(sympy.diag(1 / (x - sympy.I), x - sympy.I, 0))
    assert_same_polynomials([*found.numerators, *found.denominators], [[1], [1, -1j], [1, -1j], [1]])
    assert str(found).splitlines()[2].split() == ["[", "0", "0", "0", "]"]


def test_smith_form_warns_if_coefficients_cannot_hold_the_poles():
    G = ct.ss(np.diag(np.exp(-1e-3 * np.arange(1, 9))), np.ones((8, 1)), np.ones((1, 8)), 0, 1e-3)
    with pytest.warns(cp.ToleranceWarning, match="cannot hold"):
        cp.smith_mcmillan(G)


# Common divisors


@pytest.mark.parametrize("seed", SEEDS)
def test_scalar_gcd_agrees_with_sympy(seed):
    rng = np.random.default_rng(seed)
    common = (whole(rng, 1, 1, 1) + s**2) ** rng.integers(0, 4)
    P, Q = common * (whole(rng, 3, 1, 1) + 3), common * whole(rng, 4, 1, 1)
    expected = sympy.Poly(sympy.gcd(cp.to_sympy(P)[0], cp.to_sympy(Q)[0]), x).monic().all_coeffs()
    found = cp.gcd(P, Q).divisor.coeffs.ravel()
    assert_same_polynomials([found], [np.array(expected, float)])
    assert found[0] == 1


@pytest.mark.parametrize("seed", SEEDS)
def test_matrix_gcd_has_the_smith_form_of_the_stack(seed):
    rng = np.random.default_rng(seed)
    p, q, r, m = rng.integers(1, 4, 4)
    R = whole(rng, 1, r, m)
    P, Q = whole(rng, 2, p, r) * R, whole(rng, 1, q, r) * R
    G, (P1, Q1) = cp.gcd(P, Q)
    stack = cp.polymat([[P], [Q]])
    assert_same_values(cp.polymat([[P1], [Q1]]) * G, stack)
    assert_same_polynomials(cp.smith_mcmillan(G, tol=1e-10).numerators, exact_factors(stack))


@pytest.mark.parametrize("kind", [float, complex])
def test_left_gcd_in_odd_units(kind, rng):
    R, units = normal(rng, 2, 2, 2, kind), 10.0 ** rng.uniform(-6, 6, (3, 2))
    P, Q = (in_units(R * normal(rng, 2, 2, 2, kind), units[2], columns, 1e4) for columns in units[:2])
    G, (P1, Q1) = cp.gcd(P, Q, side="left")
    assert_allclose((G * P1).coeffs, P.coeffs, rtol=1e-10)
    assert_allclose((G * Q1).coeffs, Q.coeffs, rtol=1e-10)
    assert_allclose(np.sort(np.abs(cp.zeros(G))), 1e4 * np.sort(np.abs(cp.zeros(R))))


def test_coprime_matrices_have_the_identity_for_divisor(rng):
    U = cp.polymat([[1, s**2], [s, s**3 + 1]])
    P, Q = normal(rng, 1, 2, 2) * U, normal(rng, 2, 1, 2) * U
    G, (P1, Q1) = cp.gcd(P, Q)
    assert_array_equal(G.coeffs, [np.eye(2)])
    assert_array_equal(P1.coeffs, P.coeffs)
    assert_array_equal(Q1.coeffs, Q.coeffs)


def on_circle(radius, steps):
    return reduce(polymul, [[1, -2 * radius * np.cos(j * np.pi / 16), radius**2] for j in steps])


STIFF = -np.logspace(-5, 7, 9)[[0, 4, 8, 1, 3, 7, 2, 5, 6]]
MULTIPLE = poly(np.repeat([1.0, 2, 3, 4], [9, 6, 4, 2]))
RING = on_circle(0.5, range(1, 9))


@pytest.mark.parametrize(
    ("P", "Q", "expected"),
    [
        (poly(STIFF[:6]), 1e9 * poly(STIFF[3:]), poly(STIFF[3:6])),
        (MULTIPLE, np.polyder(MULTIPLE), poly(np.repeat([1, 2, 3, 4], [8, 5, 3, 1]))),
        (polymul(RING, on_circle(1.5, range(1, 9))), polymul(RING, on_circle(0.5, range(9, 17))), RING),
        (poly([0, 0, 0, -1]), poly([0, 0, -2]), [1, 0, 0]),
        ([1, 0, 0, 0, 0, 0], poly([-1e-3, -1]), [1]),
        ([1, 1], [1, 1 + 1e-9], [1]),
        (0, [2, 4], [1, 2]),
        (0, 0, [0]),
    ],
)
def test_hard_scalar_gcds(P, Q, expected):
    assert_allclose(cp.gcd(P, Q).divisor.coeffs.ravel(), expected, rtol=1e-7)


@pytest.mark.parametrize("n", [1, 3])
def test_tol_finds_the_divisor_of_noisy_coefficients(n, rng):
    R = np.diag([1.0] + [0] * (n - 1)) * (s**2 + 3 * s + 1) + np.eye(n)
    P, Q = (normal(rng, 2, n, n) * R + 1e-6 * normal(rng, 4, n, n) for _ in range(2))
    assert cp.gcd(P, Q).divisor.degree == 0
    G, (P1, _) = cp.gcd(P, Q, tol=1e-5)
    assert_allclose(cp.det(G).coeffs.ravel(), [1, 3, 2], rtol=1e-3)
    assert_same_values(P1 * G, P, tol=1e-4)


def test_tol_joins_noisy_integrators_but_no_distinct_fast_roots():
    assert_allclose(cp.gcd([1, 1, 1e-8], [1, 2, -2e-8], tol=1e-6).divisor.coeffs.ravel(), [1, 0], atol=1e-7)
    assert_allclose(cp.gcd(poly([-1, -1e6]), poly([-1, -2e6]), tol=1e-4).divisor.coeffs.ravel(), [1, 1])


def test_a_coarse_tol_keeps_the_whole_divisor():
    G = cp.gcd((s + 1) * (s + 20) * (s - 3), (s + 1) * (s + 20) * s, tol=1e-2).divisor
    assert_allclose(G.coeffs.ravel(), [1, 21, 20])


def test_rows_of_very_different_degrees(rng):
    R = cp.polymat([[(s + 1e-3) * (s + 10), 0], [0, (s + 1) * (s + 1e3)]]) * normal(rng, 0, 2, 2)
    G = cp.gcd(normal(rng, 2, 4, 2) * R, normal(rng, 6, 2, 2) * R).divisor
    assert_allclose(np.sort(cp.zeros(G)), [-1e3, -10, -1, -1e-3])


def test_roundoff_in_the_place_of_zeros_hides_no_divisor(rng):
    R = cp.polymat([[(s + 1) * (s + 2), 0], [0, s]])
    P, Q = (cp.polymat(M * R).coeffs for M in ((s + 4) ** 2 * np.eye(2), cp.polymat([[s + 7, 1], [0, 1]])))
    P, Q = (M + 1e-16 * rng.standard_normal(M.shape) for M in (P, Q))
    assert_allclose(cp.gcd(P, Q).divisor.coeffs, R.coeffs, rtol=1e-10)


def test_gcd_warns_if_it_cannot_tell():
    with pytest.warns(cp.ToleranceWarning, match="ill-conditioned"):
        cp.gcd(poly(np.arange(1.0, 21)), poly(np.arange(1.5, 21)))


# The Diophantine equation


@pytest.mark.parametrize("seed", SEEDS)
def test_diophantine_does_no_worse_than_a_planted_solution(seed):
    rng = np.random.default_rng(seed)
    p, q, r, m = rng.integers(1, 4, 4)
    R, planted = whole(rng, seed % 2, r, m), whole(rng, seed % 3, 2, q)
    A, B = whole(rng, 2, p, r) * R, whole(rng, 1, q, r) * R
    C = whole(rng, 3, 2, p) * A + planted * B
    X, Y = cp.diophantine(A, B, C)
    assert_same_values(X * A + Y * B, C)
    assert np.all(np.array(degrees(Y.T)) <= degrees(planted.T))


@pytest.mark.parametrize("seed", range(5))
def test_scalar_diophantine_agrees_with_sympy(seed):
    rng = np.random.default_rng(seed)
    A, B, C = whole(rng, 3, 1, 1) + 3 * s**4, 7 * whole(rng, 2, 1, 1) + 11, whole(rng, 8, 1, 1)
    a, b, c = (sympy.Poly(cp.to_sympy(P)[0], x, domain="QQ") for P in (A, B, C))
    expected = (b.invert(a) * c).rem(a).all_coeffs()
    assert_allclose(cp.diophantine(A, B, C)[1].coeffs.ravel(), np.array(expected, float), atol=1e-10)


@pytest.mark.parametrize("speed", [1e-4, 1, 1e5])
@pytest.mark.parametrize("side", ["right", "left"])
def test_pole_placement(speed, side, rng):
    A, B, C = (rng.standard_normal(shape) for shape in [(5, 5), (5, 2), (2, 5)])
    G = ct.ss(speed * A, speed * B * [1, 1e4], C * [[1e-3], [1]], 0)
    F = cp.mfd(G, side=side)
    first, second = (d + 2 for d in degrees(F.D if side == "right" else F.D.T))
    wanted = -speed * np.arange(1, 10) / 3
    X, Y = cp.diophantine(F.D, F.N, cp.polymat(entries=[[poly(wanted[:first]), 0], [0, poly(wanted[-second:])]]), side)
    K = cp.ss(cp.mfd(Y, X, "left" if side == "right" else "right"))
    assert_allclose(np.sort(ct.feedback(G, K).poles()), wanted[::-1], rtol=1e-6)


def test_a_power_series_is_no_solution():
    X, Y = cp.diophantine(s + 1e6, 1, s**4)
    assert_allclose(Y.coeffs.ravel(), [1e24])
    assert_allclose(X.coeffs.ravel(), [1, -1e6, 1e12, -1e18])


def test_diophantine_warns_of_a_root_that_is_nearly_shared():
    with pytest.warns(cp.ToleranceWarning, match="nearly share"):
        cp.diophantine((s + 0.7) * (s + 2.1), s + 0.7 + 2e-11, (s + 3.3) ** 3)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: cp.diophantine((s + 1) * (s - 2), (s + 1) * (s - 2) * s, s + 1), ValueError, "common root 2,"),
        (lambda: cp.diophantine(s**2, s**3, s), ValueError, "common root 0,"),
        (lambda: cp.diophantine([[s, 0], [0, 1]], [[s, 1]], [[1, s]]), ValueError, "common root 0,"),
        (lambda: cp.diophantine([[s, 1]], [[s**2, s]], [[1, s]]), ValueError, "rank 1, and with C 2"),
        (lambda: cp.diophantine(0, 0, 1), ValueError, "rank 0"),
        (lambda: cp.diophantine(np.eye(2), np.eye(2), 1), ValueError, "C is 1 by 1"),
        (lambda: cp.gcd(np.ones((2, 3)), np.eye(3), side="left"), ValueError, "number of rows"),
        (lambda: cp.gcd(s, 1 / t), ValueError, "Q must be polynomial"),
        (lambda: cp.gcd(s, s, side="up"), ValueError, "side"),
        (lambda: cp.gcd(np.ones(30_000), s), ValueError, "too large"),
        (lambda: cp.smith_mcmillan(np.ones(30_000)), ValueError, "max_states"),
        (lambda: cp.gcd(s, s, tol=2), ValueError, "tol"),
        (lambda: cp.det(np.ones((2, 3))), ValueError, "square"),
        (lambda: cp.mfd(1 / t, "left"), TypeError, "side='left'"),
        (lambda: cp.mfd([1, 2]), TypeError, "only argument"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


# Fractions


def dense(rng, n, p, m):
    return cp.dss(*(rng.standard_normal(shape) for shape in [(n, n), (n, m), (p, n)]), 0)


MODELS = {
    "hidden modes": (lambda rng: (lambda G: G + G)(dense(rng, 7, 2, 3)), 7),
    "improper": (lambda rng: dense(rng, 4, 2, 2) + np.ones((2, 2)) * s**2, 6),
    "rank one": (lambda rng: dense(rng, 2, 3, 1) * dense(rng, 3, 1, 3), 5),
    "complex": (lambda rng: dense(rng, 3, 2, 2) + 1j * dense(rng, 2, 2, 2), 5),
    "discrete": (lambda rng: cp.c2d(dense(rng, 6, 2, 2), 0.1), 6),
    "polynomial": (lambda rng: normal(rng, 2, 3, 2), 4),
    "static": (lambda rng: ct.ss([], [], [], [[1, 2, 0]]), 0),
}


@pytest.mark.parametrize("side", ["right", "left"])
@pytest.mark.parametrize("kind", MODELS)
def test_a_fraction_has_the_least_degree(kind, side, rng):
    make, degree = MODELS[kind]
    G = make(rng)
    F = cp.mfd(G, side=side)
    assert_same_values(F, G)
    assert sum(degrees(cp.polymat([[F.N], [F.D]] if side == "right" else [[F.N.T], [F.D.T]]))) == degree
    assert (F.side, F.dt, F.D.dt) == (side, G.dt, G.dt)


def test_a_fraction_is_as_plain_as_its_model():
    G = cp.dss(cp.append(3 / (t**2 * (t + 2)), 1e-14 * (t + 5) / (t + 1)), inputs=["a", "b"], name="G")
    F = cp.mfd(G)
    assert_allclose(F.D.coeffs, cp.polymat([[s**3 + 2 * s**2, 0], [0, s + 1]]).coeffs, rtol=1e-12)
    assert_allclose(F.N.coeffs, cp.polymat([[3, 0], [0, 1e-14 * (s + 5)]]).coeffs, rtol=1e-12)
    assert (F.input_labels, F.name) == (["a", "b"], "G")
    assert_allclose(cp.mfd(ct.tf([4, 0, 2], [2, 6])).N.coeffs.ravel(), [2, 0, 1], rtol=1e-12)


@pytest.mark.parametrize("side", ["right", "left"])
def test_a_fraction_keeps_weak_channels(side, rng):
    G = [[1, 0], [1e-14, 1]] * cp.append(dense(rng, 3, 1, 1), dense(rng, 3, 1, 1) * 1e-14)
    assert_allclose(cp.mfd(G, side=side)(POINTS), G(POINTS), rtol=1e-10, atol=1e-26)


def test_a_fraction_warns_if_coefficients_cannot_hold_the_response():
    G = ct.ss(np.diag(np.exp(-1e-3 * np.arange(1, 9))), np.ones((8, 1)), np.ones((1, 8)), 0, 1e-3)
    with pytest.warns(cp.ToleranceWarning, match="cannot hold"):
        cp.mfd(G)


def test_the_bezout_identity_of_a_plant_with_unequal_observability_indices():
    F = cp.mfd(ct.tf([[[-1], [2]], [[3], [1]]], [[[0.5, 1.5, 1], [1, 2, 1]], [[0.5, 1], [0.5, 1]]]))
    X, Y = cp.diophantine(F.D, F.N, np.eye(2))
    assert_allclose([X(z) @ F.D(z) + Y(z) @ F.N(z) for z in POINTS], [np.eye(2)] * 3, atol=1e-10)


@pytest.mark.filterwarnings("ignore:the coefficients of the fraction")
def test_a_fraction_keeps_the_integrators_of_a_plant_exact():
    G = ct.combine_tf([[0.878 / (0.1 * t**2 + t), 1 / (0.1 * t**3 + t**2)], [1 / (10 * t**2 + t), 2 / (75 * t + 1)]])
    assert_allclose(cp.mfd(G)(1e-7j)[0], G(1e-7j)[0], rtol=1e-6)


def test_a_divisor_of_one_column_is_not_lost_when_the_rows_are_reduced():
    f = (s + 1) * (s**2 + 0.2 * s + 4)
    rows = [
        [(s + 1) * (5 * s**3 + 6 * s**2 + 396 * s + 25) * 0.2, (s + 1) * (1575 * s**2 + 171 * s + 4) * 0.5, f],
        [(5 * s**4 + 11 * s**3 + 27 * s**2 + 41 * s + 25) * 0.2, (750 * s**3 + 160 * s**2 + 3117 * s + 50) * 0.1, f],
        [
            cp.polymat([835, 2722, 6506, 11736, 10867, 3950, 250]) * 0.02,
            cp.polymat([167, 177, 115, 30]) * 0.1,
            (s + 1) * (16.7 * s + 1) * f,
        ],
        [(s + 1) * (5 * s**4 + 11 * s**3 + 27 * s**2 + 41 * s + 30) * 0.1, s * (11 * s + 12), 0.5 * (s + 1) * f],
        [cp.polymat([5, 61, 137, 311, 430, 225]) * 0.02, (2 * s**2 + 125 * s + 12) * 0.05, (0.1 * s + 1) * f],
        [(20 * s**4 + 44 * s**3 + 108 * s**2 + 164 * s + 81) * 0.1, (61 * s - 18) * 0.05, 2 * f],
    ]
    divisor = cp.gcd(cp.polymat(rows[:3]), cp.polymat(rows[3:])).divisor
    assert_allclose(cp.det(divisor).coeffs.ravel(), f.coeffs.ravel(), rtol=1e-8)
