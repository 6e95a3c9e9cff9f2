"""Small integer models of every kind against exact arithmetic. `--hypothesis-profile long` tries 100 times as many."""

from typing import NamedTuple

import control as ct
import numpy as np
import scipy.linalg as la
from exact import ExactStructure
from hypothesis import assume, example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import control_pencil as cp

KINDS = ("ss", "dss", "quadruple", "tf", "polymat", "mfd", "left mfd", "rosenbrock", "second_order")
INTEGERS = ("mcmillan_degree", "normal_rank", "infinite_pole_orders", "infinite_zero_orders")
INTEGERS += ("left_minimal_indices", "right_minimal_indices")
POINTS = (0.37 + 0.81j, -1.43 + 2.29j)
seeds = st.integers(0, 2**32)


class Sample(NamedTuple):
    model: object
    P: np.ndarray
    r: int
    exact: ExactStructure

    @property
    def order(self):
        return self.exact.mcmillan_degree + len(self.exact.infinite_pole_orders)

    def assert_response_of(self, model):
        for s in POINTS:
            L, r = sum(coefficient * s**k for k, coefficient in enumerate(self.P)), self.r
            R = L[r:, r:] - L[r:, :r] @ np.linalg.solve(L[:r, :r], L[:r, r:])
            assert_allclose(np.reshape(model(s), R.shape), R, rtol=0, atol=1e-9 * (1 + abs(R).max()))


def parts_of(kind, draw, n, p, m):
    """T, U, V and W, lowest power first, and a function that makes the model."""

    def eye(k):
        return np.eye(k, dtype=int)[None]

    def ascending(*parts):
        return (cp.polymat(part, ascending=True) for part in parts)

    nothing = np.zeros((1, p, m), int)
    if kind in ("ss", "dss"):
        A, B, C, D = draw(n, n), draw(n, m), draw(p, n), draw(p, m)
        E = eye(n)[0] if kind == "ss" else draw(n, n)
        parts = np.array([-A, E]), B[None], C[None], D[None]
        return parts, lambda: ct.ss(A, B, C, D) if kind == "ss" else cp.dss(A, B, C, D, E)
    if kind == "quadruple":
        parts = draw(2, n, n), draw(2, n, m), draw(2, p, n), draw(2, p, m)
        return parts, lambda: cp.Quadruple(*(M for X in parts for M in (-X[0], X[1])))
    if kind == "tf":
        num, den = draw(3, min(p, 2), min(m, 2)), draw(3, min(p, 2), min(m, 2))
        den[0][~den.any(axis=0)] = 1
        rows, columns = np.indices(num.shape[1:]).reshape(2, -1)
        T, V = den.reshape(3, 1, -1) * eye(len(rows)), num.reshape(3, 1, -1) * eye(num.shape[1])[:, :, rows]
        parts = T, eye(num.shape[2])[:, columns], V, 0 * num
        return parts, lambda: ct.tf(*(c[::-1].transpose(1, 2, 0).tolist() for c in (num, den)))
    if kind == "polymat":
        W = draw(n + 1, p, m)
        return (eye(0), nothing[:, :0], nothing[:, :, :0], W), lambda: cp.polymat(W, ascending=True)
    if kind == "mfd":
        N, D = draw(3, p, m), draw(3, m, m)
        return (D, eye(m), N, nothing), lambda: cp.mfd(*ascending(N, D))
    if kind == "left mfd":
        N, D = draw(3, p, m), draw(3, p, p)
        return (D, N, eye(p), nothing), lambda: cp.mfd(*ascending(N, D), "left")
    n = min(n, 2)
    if kind == "rosenbrock":
        parts = draw(3, n, n), draw(3, n, m), draw(2, p, n), draw(2, p, m)
        return parts, lambda: cp.rosenbrock(*ascending(*parts))
    T, B, C = draw(3, n, n), draw(1, n, m), draw(2, p, n)
    return (T, B, C, nothing), lambda: cp.second_order(*T[::-1], B[0], *C)


@st.composite
def samples(draw, kinds=KINDS):
    kind, n = draw(st.sampled_from(kinds)), draw(st.integers(1, 5))
    p, m, density = draw(st.integers(1, 3)), draw(st.integers(1, 3)), draw(st.sampled_from([0.3, 0.5, 0.9]))
    rng = np.random.default_rng(draw(seeds))
    parts, make = parts_of(
        kind, lambda *shape: rng.choice([-2, -1, -1, 1, 1, 2], shape) * (rng.random(shape) < density), n, p, m
    )
    P, r, exact = exactly(parts)
    assume(exact.determinant)
    return Sample(make(), P, r, exact)


def exactly(parts):
    T, U, V, W = (np.pad(X, ((0, 6 - len(X)), (0, 0), (0, 0))) for X in parts)
    P = np.block([[T, -U], [V, W]])
    return P, T.shape[1], ExactStructure(P, T.shape[1])


def sample_of(kind, *drawn):
    """The sample for which these arrays were drawn."""
    arrays = [np.array(X) for X in drawn]
    p, m = arrays[0].shape[1:] if "mfd" in kind else (arrays[2].shape[1], arrays[1].shape[2])
    parts, make = parts_of(kind, lambda *shape: arrays.pop(0), 2, p, m)
    return Sample(make(), *exactly(parts))


# Roots at 0 that come from cancellation, which the pattern of zeros shows only in part.
INTEGRATOR = sample_of(
    "left mfd",
    [[[0], [0]], [[1], [-1]], [[-1], [-2]]],
    [[[1, -1], [-1, 1]], [[-1, 1], [-2, 1]], [[-1, 1], [2, -1]]],
)
DOUBLE_INTEGRATOR = sample_of(
    "mfd", [[[-1, -2]], [[-1, -1]], [[1, 2]]], [[[1, -2], [-2, 0]], [[0, 0], [-1, 0]], [[0, 0], [1, 0]]]
)
# Channels that are zero, but for the rounding of a conversion.
ZERO_AFTER_DIVISION = sample_of(
    "mfd",
    [[[0, 0, 0], [0, 0, 0]], [[-1, 0, 1], [0, -2, 2]], [[0, -2, 1], [0, 0, -1]]],
    [[[-1, 0, 0], [0, 0, 0], [0, 0, 0]], [[-1, 0, 0], [0, 0, 0], [0, 1, 1]], [[0, -1, 1], [0, -1, -1], [0, 0, 1]]],
)
ZERO_AFTER_REDUCTION = sample_of(
    "rosenbrock",
    [[[0, 1], [-1, 0]], [[0, 2], [0, 0]], [[1, 0], [0, 0]]],
    [[[-2, 0], [-2, 0]], [[1, 1], [-1, 0]], [[-1, 0], [-1, -1]]],
    [[[0, 0], [0, 2], [1, 0]], [[0, 0], [1, 0], [1, 0]]],
    [[[-2, 0], [-1, -1], [2, 0]], [[1, 0], [0, 0], [1, -1]]],
)
# The reduced form has a mode that a shear moves to infinity.
MODE_AT_INFINITY = sample_of(
    "rosenbrock",
    [[[0, 0], [0, -1]], [[0, 1], [0, 0]], [[0, 0], [-1, 0]]],
    [[[-2, -1], [1, -1]], [[0, 0], [0, -2]], [[-2, 1], [1, -1]]],
    [[[0, 0], [0, 1], [-1, -2]], [[0, -2], [-2, 0], [-1, 0]]],
    [[[-1, 0], [0, 0], [2, 0]], [[0, 0], [0, 0], [0, 0]]],
)
# Its hidden integrator lies on a multiple zero.
HIDDEN_ON_A_ZERO = sample_of(
    "left mfd",
    [[[0, 0], [0, 0], [0, 0]], [[0, 0], [-2, 1], [0, -1]], [[-2, 0], [0, 1], [1, 0]]],
    [[[-1, 0, 0], [0, 1, 0], [1, 0, 0]], [[0, -2, 0], [0, 0, 1], [0, -1, 1]], [[0, 0, -2], [-1, 0, 0], [-1, 1, -2]]],
)
# Its part at infinity is rotated, which leaves rounding in place of zeros.
ROTATED_CHAIN = sample_of(
    "quadruple",
    [
        [[0, 1, 0, 0], [0, -1, 0, 1], [0] * 4, [0, 0, 2, 0]],
        [[0, -1, 0, 0], [0, 0, -2, 0], [-1, -1, 0, 0], [0, -1, 0, 0]],
    ],
    [[[1, 1], [2, -1], [1, -1], [0, 0]], [[0, -1], [0, 0], [0, 1], [0, 0]]],
    [[[1, 0, 0, 0], [0, 0, 0, -2]], [[0, 0, 0, -2], [0, 0, 0, 1]]],
    np.zeros((2, 2, 2), int),
)


def least_order(model):
    return len(cp.dssdata(cp.minreal(model, form="descriptor")).A)


@given(samples())
@example(HIDDEN_ON_A_ZERO)
def test_the_structure_is_the_exact_one(sample):
    found, exact = cp.structure(sample.model), sample.exact
    assert [getattr(found, name) for name in INTEGERS] == [getattr(exact, name) for name in INTEGERS]
    for roots, polynomial in ((found.finite_poles, exact.poles), (found.finite_zeros, exact.zeros)):
        monic = np.array([float(c / polynomial[-1]) for c in reversed(polynomial)])
        assert_allclose(np.atleast_1d(np.poly(roots)), monic, rtol=0, atol=1e-7 * abs(monic).max())
    for point in (0, 1, -1, np.inf):
        assert found.indices_at(point) == exact.indices_at(point)


@given(samples())
@example(MODE_AT_INFINITY)
@example(ROTATED_CHAIN)
def test_minreal_is_least_and_twice_is_once(sample):
    once = cp.minreal(sample.model, form="descriptor")
    assert len(cp.dssdata(once).A) == sample.order
    sample.assert_response_of(once)
    for first, second in zip(cp.dssdata(once), cp.dssdata(cp.minreal(once)), strict=True):
        assert_array_equal(first, second)


def test_a_reduced_improper_system_has_no_products_of_roundings_in_place_of_zeros():
    entries = np.concatenate(cp.dssdata(cp.minreal(ROTATED_CHAIN.model, form="descriptor")), axis=None)
    assert np.abs(entries[entries != 0]).min() > 1e-3


@given(samples(), st.sampled_from(["auto", "staircase"]))
def test_the_quadruple_is_strongly_minimal(sample, method):
    found = cp.strongly_minimal(sample.model, method=method)
    assert found.quadruple.nstates == sample.exact.mcmillan_degree - len(sample.exact.infinite_pole_orders)
    sample.assert_response_of(
        lambda s: la.solve(found.W_left, found.quadruple(s, squeeze=False)) @ la.inv(found.W_right)
    )


@given(samples(), st.sampled_from(["units", "permutation", "unitary", "transposition"]), seeds)
@example(DOUBLE_INTEGRATOR, "unitary", 258)
def test_the_order_does_not_depend_on_coordinates(sample, change, seed):
    rng, Q = np.random.default_rng(seed), cp.quadruple(sample.model)
    n, (p, m) = Q.nstates, Q.shape
    L0, L1 = (
        np.block([[getattr(Q, "A" + k), -getattr(Q, "B" + k)], [getattr(Q, "C" + k), getattr(Q, "D" + k)]])
        for k in "01"
    )

    def mixing(signals):
        if change == "units":
            return np.diag(10 ** rng.uniform(-6, 6, n + signals))
        one = (
            (lambda k: rng.permutation(np.eye(k)))
            if change == "permutation"
            else lambda k: np.linalg.qr(rng.normal(size=(k, k)))[0]
        )
        return la.block_diag(one(n), one(signals))

    if change == "transposition":
        L0, L1 = L0.T, L1.T
    else:
        left, right = mixing(p), mixing(m)
        L0, L1 = left @ L0 @ right, left @ L1 @ right * (10 ** rng.uniform(-6, 6) if change == "units" else 1)
    blocks = [(L[:n, :n], -L[:n, n:], L[n:, :n], L[n:, n:]) for L in (L0, L1)]
    assert least_order(cp.Quadruple(*(M for pair in zip(*blocks, strict=True) for M in pair))) == sample.order


@given(samples())
@example(INTEGRATOR)
@example(ZERO_AFTER_DIVISION)
@example(ZERO_AFTER_REDUCTION)
def test_every_conversion_there_and_back_keeps_the_response(sample):
    conversions = [cp.dss, cp.quadruple, cp.tf] + [cp.ss] * (not sample.exact.infinite_pole_orders)
    for there in conversions:
        converted = there(sample.model)
        for back in conversions:
            sample.assert_response_of(back(converted))
    proper, polynomial = cp.split(sample.model)
    sample.assert_response_of(lambda s: proper(s) + polynomial(s))
    assert cp.is_proper(sample.model) == (not sample.exact.infinite_pole_orders)
