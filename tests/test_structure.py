"""Poles, zeros, local indices and null spaces of models whose structure is known by construction."""

import itertools
import pickle
import warnings

import control as ct
import numpy as np
import pytest
import scipy.linalg as la
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose, assert_array_equal

import control_pencil as cp
from control_pencil._structure import singular
from control_pencil._structure.zeros import keeps_multiple_roots

s = ct.tf("s")
ONE, ZERO = ct.tf(1, 1, 0), ct.tf(0, 1, 0)


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def mixed(rng, G):
    Q = la.qr(rng.standard_normal(G.A.shape))[0]
    return ct.ss(Q @ G.A @ Q.T, Q @ G.B, G.C @ Q.T, G.D, G.dt)


def generic(rng, n, p, m, D=0.0):
    A = rng.standard_normal((n, n)) / np.sqrt(n) - 1.5 * np.eye(n)
    return ct.ss(A, rng.standard_normal((n, m)), rng.standard_normal((p, n)), D * np.eye(p, m))


def lags(rates):
    n = len(rates)
    return ct.ss(np.diag(rates[1:], -1) - np.diag(rates), rates[0] * np.eye(n, 1), np.eye(n)[-1:], 0)


def with_zero(zero, pole):
    return ct.ss(pole, 1, pole - zero, 1)


def integers_of(found):
    """The degree, the rank, the orders at infinity of poles and zeros, and the left and right indices."""
    orders = found.infinite_pole_orders, found.infinite_zero_orders
    return found.mcmillan_degree, found.normal_rank, *orders, found.left_minimal_indices, found.right_minimal_indices


def test_the_papers_second_example():
    e5, e1 = [4.7865e-02, 1.4279e-04, 2.4361e-03, -1.5336e-02, -9.9155e-01, 1.1948e-01], [6.5250e-03, 9.9997e-01]
    found = cp.structure(ct.tf([[e5, [0]], [[1], e1]], [[[1], [1]], [[1, 0], [1]]]))
    assert integers_of(found) == (7, 2, (1, 5), (), (), ())
    assert (found.indices_at(0), found.indices_at(np.inf)) == ((-1, 1), (-5, -1))
    assert_allclose(found.finite_zeros, np.sort_complex([*np.roots(e5), -e1[1] / e1[0], 0]), rtol=1e-14)


@pytest.mark.parametrize("seed", range(12))
def test_a_planted_smith_mcmillan_form_comes_back(seed):
    rng = np.random.default_rng(seed)
    points, exponents = (0, -1, 2), rng.integers(-2, 3, (3, 3))
    entries = []
    for row in exponents:
        entries.append(ct.tf(*(np.poly(np.repeat(points, np.maximum(sign * row, 0))) for sign in (1, -1))))
    left, right = rng.standard_normal((3 + seed % 2, 3)), rng.standard_normal((3, 3 + seed % 3))
    found = cp.structure(left * cp.append(*entries) * right)
    assert [found.indices_at(point) for point in points] == [tuple(sorted(column)) for column in exponents.T]
    assert found.indices_at(np.inf) == tuple(sorted(-exponents.sum(axis=1)))
    assert found.indices_at(0.5j) == (0, 0, 0)
    assert (found.left_minimal_indices, found.right_minimal_indices) == ((0,) * (seed % 2), (0,) * (seed % 3))


def integer_model(seed, n, lowest):
    """A wide matrix of fractions with integer coefficients and one denominator, and its exponents at 0, -1 and -3."""
    rng = np.random.default_rng(seed)
    exponents = np.sort(rng.integers(lowest, 3, (n, 3)), axis=0)
    poles = np.maximum(-exponents[0], 0)
    N = np.zeros((n, n + 1), object)
    for k, row in enumerate(exponents + poles):
        N[k, k] = Polynomial(np.atleast_1d(np.poly(np.repeat([0, -1, -3], row)))[::-1])
    for _ in range(2):
        N = N.T
        for i, j in itertools.permutations(range(len(N)), 2):
            factor = Polynomial(rng.integers(-1, 2, 1 + (j == i + 1)))
            N[i] = [a + factor * b for a, b in zip(N[i], N[j], strict=True)]
    denominator = np.poly(np.repeat([0, -1, -3], poles))
    return ct.tf([[entry.coef[::-1] for entry in row] for row in N], [[denominator] * (n + 1)] * n), exponents


CLOSE_CALL = pytest.mark.filterwarnings("ignore:the result may not be minimal")


@pytest.mark.parametrize(
    ("n", "lowest", "seed"),
    [(2, -2, 2), (3, -2, 2), (3, 0, 1)]
    + [pytest.param(n, -2, seed, marks=CLOSE_CALL) for n, seed in ((3, 78), (4, 47), (4, 226))],
)
def test_multiple_zeros_of_a_wide_integer_model_are_all_found(n, lowest, seed):
    G, exponents = integer_model(seed, n, lowest)
    found = cp.structure(G)
    assert [found.indices_at(point) for point in (0, -1, -3)] == list(map(tuple, exponents.T))
    assert len(found.finite_zeros) == exponents[exponents > 0].sum()
    assert len(found.finite_poles) == -exponents[exponents < 0].sum()


@pytest.mark.parametrize(
    ("roots", "others", "moved", "kept"),
    [
        ([-1, -1, 0.7], [-1, -1, -3.5], [0, 0, 1], True),
        ([-1, -1, 0.7], [-1.0004, -0.9996, -3.5], [1, 1, 1], False),
        ([-1, 0.7], [-1.004, -1.004], [1, 1], False),
    ],
)
def test_a_multiple_root_is_never_taken_for_an_accident_of_mixing(roots, others, moved, kept):
    assert keeps_multiple_roots(np.array(roots), np.array(others), np.array(moved, bool)) == kept


def test_multiple_zeros_are_fitted_to_the_determinant():
    G, exponents = integer_model(37, 3, -2)
    assert_allclose(cp.zeros(G), np.sort(np.repeat([0, -1, -3], exponents.clip(0).sum(axis=0))), rtol=0, atol=2e-8)


def test_a_ring_of_zeros_where_the_determinant_has_no_digit_is_not_believed():
    G, exponents = integer_model(374, 4, -2)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        zeros = cp.zeros(G)
    assert len(zeros) == exponents[exponents > 0].sum() or any("contradict" in str(w.message) for w in caught)


def test_every_form_of_one_system_has_one_structure(rng):
    G = generic(rng, 4, 3, 2) * ct.append(with_zero(2, -1), with_zero(-3, -4))
    for model in (G, cp.dss(G), cp.quadruple(G), cp.tf(G), mixed(rng, G + G)):
        found = cp.structure(model)
        assert integers_of(found) == (6, 2, (), (1, 1), (2,), ())
        assert_allclose(found.finite_zeros, [-3, 2])
        assert_allclose(found.finite_poles, np.sort_complex(G.poles()))


@pytest.mark.parametrize("n", [3, 8, 16])
def test_high_relative_degree_leaves_no_huge_zero(rng, n):
    G = lags(rng.uniform(1, 3, n)) * with_zero(2, -1.5)
    for model in (G, mixed(rng, G), G + G):
        found = cp.structure(model)
        assert found.infinite_zero_orders == (n,)
        assert_allclose(found.finite_zeros, [2], rtol=1e-6)


def test_rounding_left_by_a_conversion_is_no_zero():
    assert cp.structure(ct.tf([4e-16, 2e-15, 12.5], np.poly([-1, -2, -3]))).infinite_zero_orders == (3,)


@pytest.mark.parametrize("zeros", [[-1e9], [-2e5, -1e5], [-4e5, -3e5, -2e5, -1e5]])
def test_a_true_zero_far_beyond_the_poles_stays(zeros):
    assert_allclose(cp.zeros(ct.tf(np.poly(zeros), np.poly([-1, -2, -3, -4, -5]))), zeros)


def test_roots_over_sixteen_decades_keep_their_digits():
    roots = -np.logspace(8, -8, 15)
    found = cp.structure(ct.tf(np.poly(roots[1::2]), np.poly(roots[::2])))
    assert_allclose(found.finite_poles, roots[::2], rtol=1e-11)
    assert_allclose(found.finite_zeros, roots[1::2], rtol=1e-11)


@pytest.mark.parametrize("n", [4, 40])
def test_a_rank_deficient_product_shows_its_zero_and_both_null_spaces(rng, n):
    found = cp.structure(mixed(rng, generic(rng, n, 3, 1) * with_zero(2, -1) * generic(rng, n, 1, 2)))
    assert integers_of(found) == (2 * n + 1, 1, (), (2,), (n // 2 - 1, n // 2), (n - 1,))
    assert_allclose(found.finite_zeros, [2])


@pytest.mark.parametrize("seed", range(5))
def test_units_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    G = mixed(rng, generic(rng, 6, 3, 1) * with_zero(2, -1))
    x, y, u, w = (10 ** rng.uniform(-7, 7, size) for size in (7, (3, 1), 1, None))
    found = cp.structure(ct.ss(w * G.A * x / x[:, None], w * G.B * u / x[:, None], y * G.C * x, 0))
    assert integers_of(found) == (7, 1, (), (1,), (2, 3), ())
    assert_allclose(found.finite_zeros, [2 * w])


def test_what_is_left_of_a_difference_is_nothing(rng):
    G = generic(rng, 10, 2, 3)
    assert integers_of(cp.structure(mixed(rng, G - G))) == (0, 0, (), (), (0, 0), (0, 0, 0))


def test_scattered_multiple_roots_are_one_and_close_ones_are_two(rng):
    found = cp.structure(mixed(rng, ct.ss((s - 3) ** 3 / (s**2 * (s + 1) ** 4))))
    assert len(set(found.finite_poles)) == 2
    assert_allclose(found.finite_poles, [-1] * 4 + [0] * 2, rtol=1e-10)
    assert [found.indices_at(point) for point in (-1, 0, 3, found.finite_zeros[0])] == [(-4,), (-2,), (3,), (3,)]
    assert_allclose(cp.poles(ct.ss(np.diag([-1 - 1e-8, -1]), np.eye(2), np.eye(2), 0)), [-1 - 1e-8, -1], rtol=1e-15)


def test_a_double_pole_is_one_although_elimination_blurs_the_determinant_beside_it():
    T = [[[0, 0], [1, 1]], [[0, -2], [0, 0]], [[0, -2], [-1, 0]]]  # its determinant is 2 (s + 1)^2 (s - 1)
    U, V = [[[1], [1]], [[-2], [0]], [[0], [0]]], [[[-2, 2], [-2, 0]], [[0, 0], [1, 0]]]
    assert cp.structure(cp.rosenbrock(T, U, V, [[[0], [0]], [[2], [-2]]])).indices_at(-1) == (-2,)


def test_a_complex_model_has_unpaired_roots():
    found = cp.structure(cp.dss([[1j]], [[1]], [[2]], [[1]]))
    assert_allclose([*found.finite_poles, *found.finite_zeros], [1j, 1j - 2])


def test_tol_finds_the_structure_of_rounded_data(rng):
    G = mixed(rng, generic(rng, 3, 2, 1) * with_zero(2, -1))
    rounded = ct.ss(*(M.round(7) for M in (G.A, G.B, G.C, G.D)))
    assert not len(cp.zeros(rounded))
    assert_allclose(cp.zeros(rounded, tol=1e-6), [2], rtol=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_sampled_integrators_lie_exactly_at_one(seed):
    G = mixed(np.random.default_rng(seed), ct.ss((s + 3) / (s**2 * (s + 1))).sample(0.01))
    assert_array_equal(cp.poles(G)[1:], [1, 1])
    assert cp.structure(G).indices_at(1) == (-2,)


@pytest.mark.parametrize("gap", [1e-3, 1e-6, 1e-9])
def test_zeros_of_two_channels_that_nearly_agree_are_not_shared(rng, gap):
    G = mixed(rng, ct.append(with_zero(2, -1), with_zero(2 + gap, -1.3)) * generic(rng, 5, 2, 1) * with_zero(-0.3, -2))
    assert_allclose(cp.zeros(G), [-0.3])


def test_a_mixing_that_puts_an_accidental_zero_beside_a_double_one_is_replaced():
    a, b = singular.generic(2, 1, 5)[:, 0]  # the first mixing of two outputs
    column = np.array([[a, -b], [b, a]]) @ [np.poly([-1, -1, -1.0001]), 2 * np.poly([-1, -1, 1])]
    assert_allclose(cp.zeros(cp.polymat(column.T[:, :, None])), [-1, -1], rtol=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_a_zero_too_scattered_to_regroup_is_kept_with_a_warning(seed):
    """Rounding decides whether it can be regrouped, and how many of its sixteen copies show if not."""
    rng = np.random.default_rng(seed)
    G = mixed(rng, generic(rng, 3, 2, 1) * ct.series(*[with_zero(-1, -2 - j / 16) for j in range(16)]))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        zeros = cp.structure(G).finite_zeros
    if caught:
        assert any("contradict" in str(warning.message) and warning.filename == __file__ for warning in caught)
        assert np.count_nonzero(np.abs(zeros + 1) < 0.5) >= 12
    else:
        assert_allclose(zeros, [-1] * 16, atol=1e-6)


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
@pytest.mark.parametrize("tiny", [0, 1e-17, 1e-12])
def test_poles_at_infinity_agree_with_is_proper(tiny):
    G = cp.dss([[0, 2.4], [2.2, -tiny / 10]], [0.4, -1.6], [3, 2.4], 0, [[2.2, -tiny], [tiny, 0]])
    assert cp.is_proper(G) == (not cp.structure(G).infinite_pole_orders)


def test_poles_warns_of_a_hidden_unstable_mode_only():
    with pytest.warns(UserWarning, match="unstable hidden.*2"):
        assert_allclose(cp.poles(ct.ss(np.diag([-1, 2]), [[1], [0]], [[1, 1]], 0)), [-1])
    with pytest.warns(UserWarning, match="unstable hidden.*-2"):
        cp.poles(ct.ss(np.diag([0.5, -2]), [[1], [0]], [[1, 1]], 0, dt=1))
    assert_allclose(cp.poles(ct.ss(np.diag([-1, -2]), [[1], [0]], [[1, 1]], 0)), [-1])
    assert_allclose(cp.poles(ct.combine_tf([[1 / (s - 1), 2 / (s - 1)], [2 / (s - 1), 4 / (s - 1)]])), [1])


NULL_SPACE_MODELS = {
    "wide": lambda rng: generic(rng, 9, 2, 5),
    "with a zero": lambda rng: with_zero(2, -1) * generic(rng, 5, 1, 3),
    "product": lambda rng: generic(rng, 3, 3, 1) * generic(rng, 4, 1, 3, D=1),
    "improper": lambda rng: ct.combine_tf([[1 / (s + 1), s / (s + 1), ZERO], [s, s * s, ZERO], [ONE, s, ZERO]]),
    "polynomial": lambda rng: cp.polymat(rng.standard_normal((3, 2, 4))),
    "complex": lambda rng: cp.polymat(rng.standard_normal((3, 1, 3)) + 1j * rng.standard_normal((3, 1, 3))),
    "tall and complex": lambda rng: generic(rng, 4, 3, 1) * cp.dss([[1j]], [[1]], [[2]], [[0]]),
    "zero": lambda rng: ct.ss([], [], [], np.zeros((2, 3))),
}


@pytest.mark.parametrize("side", ["right", "left"])
@pytest.mark.parametrize("name", NULL_SPACE_MODELS)
def test_null_space_is_a_minimal_basis(rng, name, side):
    model = NULL_SPACE_MODELS[name](rng)
    indices = getattr(cp.structure(model), f"{side}_minimal_indices")
    coefficients = cp.null_space(model, side).coeffs[::-1]
    N = coefficients if side == "right" else coefficients.transpose(0, 2, 1)
    assert tuple(np.flatnonzero(N[:, :, k].any(axis=1))[-1] for k in range(N.shape[2])) == indices
    if not indices:
        return
    for point in (0.3 + 0.1j, -0.7 + 1j, 4j):
        R, value = model(point, squeeze=False), np.polynomial.polynomial.polyval(point, N)
        assert la.norm((R if side == "right" else R.T) @ value) <= 1e-11 * la.norm(R) * la.norm(value)
    assert np.linalg.matrix_rank([N[degree, :, k] for k, degree in enumerate(indices)], tol=1e-8) == len(indices)
    # A column-reduced N has full rank at every point if and only if this Sylvester matrix has full row rank.
    shifts = sum(indices)
    rows = []
    for j in range(shifts):
        rows.append(
            np.hstack([np.pad(N[: d + 1, :, k].T, ((0, 0), (j, shifts - 1 - j))) for k, d in enumerate(indices)])
        )
    if rows:
        sigma = la.svdvals(np.vstack(rows))
        assert len(sigma) == rows[0].shape[1]
        assert sigma[-1] > 1e-9 * sigma[0]


def test_a_structure_can_be_pickled():
    assert pickle.loads(pickle.dumps(cp.structure(ct.combine_tf([[1 / s**2, ONE]])))).indices_at(0) == (-2,)


@pytest.mark.parametrize("function", [cp.structure, cp.poles, cp.zeros, cp.null_space])
def test_bad_input_is_named(function):
    with pytest.raises(TypeError, match="sys must be"):
        function(np.eye(2))
    with pytest.raises(ValueError, match=r"sys\.A contains NaN"):
        function(ct.ss(np.nan, 1, 1, 0))
    with pytest.raises(ValueError, match="tol"):
        function(1 / s, tol=-1)


def test_bad_points_and_sides_are_named():
    with pytest.raises(ValueError, match="side"):
        cp.null_space(1 / s, "top")
    with pytest.raises(ValueError, match="point"):
        cp.structure(1 / s).indices_at(np.nan)
    with pytest.raises(TypeError, match="point"):
        cp.structure(1 / s).indices_at("0")


@pytest.mark.filterwarnings("ignore:sys has unstable hidden modes")
@pytest.mark.parametrize("form", ["plain", "twice", "with masses"])
@pytest.mark.parametrize(
    "poles", [[-1.5, -0.8, 0, 2e-8], [-2, -1.4, -3e-9, 0], [-4e8, -1.3, -0.4, 0], [-6e4, -0.9, -0.3662, -0.3626]]
)
def test_the_slow_poles_of_a_stiff_cascade_are_neither_integrators_nor_one_pole(poles, form):
    G = ct.series(*[ct.ss(pole, 1, max(abs(pole), 1), 0) for pole in poles])
    masses = np.diag([0.3, 7, 11, 0.9])
    G = {"plain": G, "twice": G + G, "with masses": cp.dss(masses @ G.A, masses @ G.B, G.C, 0, masses)}[form]
    assert_allclose(cp.poles(G), poles, rtol=1e-6)


@pytest.mark.parametrize("poles", [[-1e17, -1], [-1.5e7, -1.1e-5, -9e-6, -3e-6], [-1e19, -0.43, -0.31, -0.09]])
def test_a_parasitic_pole_leaves_the_slow_ones_where_they_are(poles):
    """It may go itself, where the response has rolled off to rounding before it acts."""
    G, slow = ct.tf(np.prod(np.abs(poles)), np.poly(poles)), poles[1:]
    assert_allclose(cp.poles(G)[-len(slow) :], slow, rtol=1e-6)
    assert cp.stabsep(G)[1].nstates == 0


@pytest.mark.parametrize("seed", range(6))
def test_a_slow_pole_beside_an_integrator_stays_apart_among_any_other_lags(seed):
    rng = np.random.default_rng(seed)
    poles = np.append(-(10 ** rng.uniform(-0.5, 0.5, 3)), [0, 2e-8])
    G = ct.series(*[ct.ss(pole, 1, 1, 0) for pole in rng.permutation(poles)])
    assert_allclose(cp.poles(G), np.sort(poles), rtol=1e-6)


@pytest.mark.parametrize("stack", [cp.hstack, cp.vstack])
def test_the_fast_poles_of_a_channel_that_has_rolled_off_are_no_zeros(stack):
    found = cp.structure(stack(ct.series(*[ct.ss(-w, w, 1, 0) for w in np.logspace(0, 6, 12)]), -1))
    assert not len(found.finite_zeros)
    assert found.left_minimal_indices + found.right_minimal_indices == (12,)


def test_a_zero_of_a_column_right_beside_its_double_pole_is_one():
    column = cp.vstack(1, 1 / (s + 2)) * cp.dss((s + 1 + 1e-7) / (s + 1)) * cp.dss(1 / (s + 1))
    assert_allclose(cp.zeros(column), [-1 - 1e-7], rtol=1e-12)


@pytest.mark.parametrize(("R", "C1", "C2", "L"), [(5e3, 2e-6, 1e-6, 1e-6), (3.3e3, 4.7e-6, 2.2e-8, 1e-6)])
def test_a_tank_in_series_with_a_current_source_has_no_part_in_the_load_voltage(R, C1, C2, L):
    A = [[-1 / R, 1 / R, 0, 1], [1 / R, -1 / R, 0, 0], [0, 0, -1 / R, -1], [-1, 0, 1, 0]]
    E = [[C1 + C2, -C1, -C2, 0], [-C1, C1, 0, 0], [-C2, 0, C2, 0], [0, 0, 0, L]]
    G = cp.dss(A, [1, 0, 0, 0], [0, 0, 1, 0], 0, E)
    with pytest.warns(UserWarning, match="unstable hidden modes"):
        assert not len(cp.poles(G))
    assert not len(cp.strongly_minimal(G).quadruple.A0)
    assert_allclose(cp.tf(G)(1j), R)
