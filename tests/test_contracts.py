"""What the parts of a reduction promise each other: transforms, the separation, the verifier and the kernels."""

import control as ct
import numpy as np
import pytest
import scipy.linalg as la
from hard_models import case_of, lags, mixed, orthogonal, plant, with_hidden
from numpy.testing import assert_allclose

import control_pencil as cp
from control_pencil import _minimal
from control_pencil._linalg.refinement import refined
from control_pencil._linalg.staircase import staircase
from control_pencil._minimal.attempt import attempt
from control_pencil._minimal.driver import unreduced
from control_pencil._minimal.finite_part import FinitePart
from control_pencil._minimal.problem import Problem
from control_pencil._minimal.starts import whole_pencil
from control_pencil._minimal.verifier import Verifier
from control_pencil._models.adapters import pencil_of
from control_pencil._pencil.compare import Reference, same_response
from control_pencil._pencil.deflation import deflate
from control_pencil._pencil.evaluate import evaluate, solve_at
from control_pencil._pencil.linearize import by_columns
from control_pencil._pencil.pattern import polynomial_of, triangular_order
from control_pencil._pencil.pencil import SystemPencil
from control_pencil._pencil.scaling import balance
from control_pencil._pencil.separate import separate

s = ct.tf("s")

PATHS = {
    "standard": lambda: case_of("non_normal", 4, 0).model,
    "pattern": lambda: ct.ss(np.diag([-1, -2, -3]), [[1], [0], [1]], [[1, 1, 0]], 0),
    "explicit form": lambda: case_of("mechanism_twice", 4, 0).model,
    "two parts": lambda: case_of("high_index", 3, 0).model,
    "whole pencil": lambda: cp.series(s + 1, 10 * s + 1, s / (s + 150), (s + 150) / (s + 200)),
    "s in the signals": lambda: case_of("polynomial_in_odd_units", 2, 0).model,
    "improper fraction": lambda: case_of("improper_fraction", 2, 0).model,
}


@pytest.mark.parametrize("reduce", [_minimal.minimal_descriptor, _minimal.strongly_minimal_pencil])
@pytest.mark.parametrize("path", PATHS)
def test_every_path_records_its_whole_transformation(path, reduce):
    given = pencil_of(PATHS[path]())
    r = reduce(given).transform
    (left, right), gone, added = r.matrices(), sum(len(block.X0) for block in r.removed), sum(k.added for k in r.steps)
    assert given.order + added == gone + r.order
    for M in (left, right.T):
        assert np.linalg.matrix_rank(M / np.abs(M).max(axis=1, keepdims=True)) == len(M)
    point = 0.7j * _minimal.minimal_descriptor(given).verifier.start.frequency
    L, result = point * given.L1 - given.L0, point * r.pencil.L1 - r.pencil.L0
    left, right = left[gone:, : len(L)], right[: L.shape[1], gone:]
    if not added:
        assert (
            np.abs(left @ L @ right - result) <= 1e-11 * (abs(left) @ abs(L) @ abs(right)).max(1, keepdims=True)
        ).all()
    # What the result's variables say of the outputs is what the model's say, with states that were added too.
    variables = right @ solve_at(r.pencil, point).X
    if r.W_left is None and not any(block.kind == "unobservable" for block in r.removed):
        assert_allclose(L[given.order :] @ variables, evaluate(given, [point])[0] @ variables[given.order :], rtol=1e-8)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("chains", [(), (1, 1), (3, 2, 1), (5, 5)])
def test_the_separation_makes_the_pencil_block_diagonal(rng, chains, dtype):
    N, k = la.block_diag(np.zeros((0, 0)), *[np.eye(size, k=1) for size in chains]), sum(chains)
    Q, Z = (la.qr(rng.normal(size=(4 + k, 4 + k)) + 1j * (dtype is complex) * rng.normal(size=4 + k))[0] for _ in "QZ")
    Q, Z = (M if dtype is complex else M.real for M in (Q, Z))
    A, E = Q @ la.block_diag(np.diag([-1, -2, 0.5, 0]), np.eye(k)) @ Z, Q @ la.block_diag(np.eye(4), N) @ Z
    parts, identity = separate(SystemPencil(A, E, 4 + k)), np.eye(4 + k)
    left, right = parts.left(identity), parts.right(identity)
    assert (parts.order, parts.index) == (4, max(chains, default=0))
    assert_allclose(left @ A @ right, la.block_diag(parts.finite[0][0], np.eye(k)), atol=1e-10)
    assert_allclose(left @ E @ right, la.block_diag(np.eye(4), parts.infinite[0][0]), atol=1e-10)
    assert_allclose(np.sort(la.eigvals(parts.finite[0][0]).real), [-2, -1, 0, 0.5], atol=1e-10)


@pytest.mark.parametrize(
    ("n", "chains", "least"), [(300, (), 1), (300, (2, 2, 1), 1e-5), (300, (2,) * 20, 1), (900, (3, 1), 1)]
)
def test_a_large_dense_separation_keeps_small_masses_and_finds_every_chain(rng, n, chains, least):
    N, k = la.block_diag(np.zeros((0, 0)), *[np.eye(size, k=1) for size in chains]), sum(chains)
    Q, Z, masses = orthogonal(rng, n + k), orthogonal(rng, n + k), np.r_[least, np.ones(n - 1)]
    A, E = Q @ la.block_diag(-np.eye(n), np.eye(k)) @ Z, Q @ la.block_diag(np.diag(masses), N) @ Z
    parts = separate(SystemPencil(A, E, n + k))
    assert (parts.order, parts.index) == (n, max(chains, default=0))
    assert_allclose(np.trace(parts.finite[0][0]), -np.sum(1 / masses), rtol=1e-7)


@pytest.mark.parametrize(("signals", "passes"), [(4, False), (40, True)])
def test_the_comparison_spares_a_channel_that_is_weak_by_chance_only_among_many(signals, passes):
    D = np.ones((signals, signals))
    D[0, 0] = 0.02
    given = SystemPencil.from_descriptor(-np.eye(1), np.zeros((1, signals)), np.zeros((signals, 1)), D)
    assert same_response(given, lambda points: evaluate(given, points) + 2e-7, np.array([-1.0])) == passes


def test_uncoupled_modes_that_nearly_meet_are_a_close_call():
    rates = np.r_[1 + 1e-7, 1:21]
    G = ct.ss(np.diag(-rates), np.ones((21, 1)), np.ones((1, 21)), 0)
    outcome = _minimal.minimal_descriptor(pencil_of(G))
    assert outcome.order == 21 and outcome.closest < 1e-7


def test_a_model_that_no_attempt_can_reduce_loses_only_its_unconnected_states_and_is_in_doubt():
    G = cp.dss(np.diag([-1, -1, -3, 1]), [1, 2, 0, 1], [1, 1, 1, 1], 0, np.diag([1, 1, 1, 0]))
    outcome = unreduced(Problem(_minimal.Request(pencil_of(G), descriptor=True), None))
    assert outcome.order == 3 and outcome.doubt
    assert_allclose(evaluate(outcome.pencil, [1j]).item(), G(1j))


@pytest.mark.parametrize("cells", [2, 4])
def test_tiny_resistances_do_not_blur_the_ranks_of_a_whole_pencil(cells):
    """A line of resistors and coupled inductors in turn, with a capacitor after every second inductor."""
    nodes, k = 2 * cells + 1, np.arange(cells)
    incidence = np.eye(nodes, nodes - 1) - np.eye(nodes, nodes - 1, -1)
    resistors, inductors = incidence[:, ::2], incidence[:, 1::2]
    conductance = 1e7 * resistors @ resistors.T + np.diag(np.arange(nodes) == nodes - 1)
    A = np.block([[-conductance, -inductors], [inductors.T, np.zeros((cells, cells))]])
    E = la.block_diag(np.diag(0.01 * (np.arange(nodes) % 4 == 0)), 1 / (1 + np.abs(k[:, None] - k)))
    port = np.eye(len(A))[0]
    problem = Problem(_minimal.Request(pencil_of(cp.dss(A, port, port, 0, E)), descriptor=True), None)
    outcome = attempt(problem, whole_pencil(problem), ())
    # One state for each capacitor, and one for each pair of inductors, which carry the same current.
    assert outcome.order == cells + 1
    assert_allclose(evaluate(outcome.pencil, [1j]).item(), la.solve(1j * E - A, port)[0], rtol=1e-7)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_the_comparison_sees_a_weak_channel_in_any_units(rng, unit):
    given = pencil_of(ct.append(plant(rng, 3), unit * plant(rng, 3)))
    poles = la.eigvals(given.A0)
    assert same_response(given, lambda points: evaluate(given, points) * (1 + 1e-9), poles)
    assert not same_response(given, lambda points: evaluate(given, points) * [1, 1 + 1e-4], poles)


@pytest.mark.parametrize("gain", [1, 1e-40])
def test_the_strength_of_a_pole_is_free_of_its_size_and_below_the_change_that_cancels_it(gain):
    for gap in (0, 1e-9, 1e-6):
        G = ct.ss([[-1, 0], [1, -2]], [[gain], [0]], [[1, -1 + gap]], 0)  # (s + 1 + gap) / (s + 1) / (s + 2)
        strength = Reference(balance(pencil_of(G))).pole_strength(-1, 1e-3, negligible=0)
        assert gap / 100 <= strength <= gap + 1e-15


def verifier_for(model):
    problem = Problem(_minimal.request.Request(pencil_of(model), descriptor=True), None)
    part = FinitePart(problem.scaled.pencil, 0.0)
    return problem.scaled, Verifier(problem.reference, problem.scaled, problem.allowance, False, part)


def without_state(r, k):
    return deflate(r, np.eye(r.order)[[k]], known=(None, np.zeros(1), ()))


def test_the_verifier_refuses_in_norm_and_a_verdict_does_not_depend_on_earlier_ones(rng):
    G = mixed(rng, with_hidden(rng, plant(rng, 4), np.array([[-3.0]])))
    r, verifier = verifier_for(G)
    values, vectors = la.eig(r.pencil.A0 * r.frequency, left=True, right=False)
    sound = deflate(r, vectors[:, [np.abs(values + 3).argmin()]].real.T, known=(None, np.zeros(1), ()))
    first = verifier.judge(sound)
    assert first.ok and not verifier.judge(without_state(r, 0)).ok
    assert verifier.judge(sound) == first == verifier_for(G)[1].judge(sound)


def test_the_verifier_refuses_a_slow_mode_that_is_hidden_in_norm_only(rng):
    G = lags(rng, np.array([1e-26, 1e-11, 1.0]))
    r, verifier = verifier_for(G)
    trial = without_state(r, 0)
    assert trial.discarded < 1e-12 * r.size
    assert not verifier.judge(trial).ok


def test_the_verifier_looks_into_a_wide_gap_of_the_spectrum(rng):
    sizes = np.abs([point.s for point in verifier_for(lags(rng, np.array([1e-4, 1e4])))[1].points.across])
    assert ((sizes > 0.1) & (sizes < 10)).any()


@pytest.mark.parametrize("chains", [False, True])
def test_refinement_finds_the_hidden_rows_nearby(rng, chains):
    G, Q = with_hidden(rng, plant(rng, 6, 2), np.eye(3, k=1) if chains else plant(rng, 3).A), orthogonal(rng, 9)
    F, B, hidden = Q @ G.A @ Q.T, Q @ G.B, Q.T[6:]
    rows, residual = refined(F, B, hidden + 1e-6 * rng.normal(size=hidden.shape), 1e-14)
    assert residual < 1e-13 and la.subspace_angles(rows.T, hidden.T).max() < 1e-11


def test_refinement_of_many_rows_reaches_the_least_residual(rng):
    n, r = 14, 6
    G = with_hidden(rng, plant(rng, n - r, 2), plant(rng, r).A + np.triu(np.ones((r, r)), 1), coupling=1)
    F, B, hidden = G.A + 1e-8 * rng.normal(size=(n, n)), G.B + 1e-8 * rng.normal(size=(n, 2)), np.eye(n)[n - r :]
    # For the rows [P I], the residual is linear in the small P.
    kept = np.hstack([F[:-r, :-r], B[:-r]])
    linear = np.kron(np.eye(r), kept.T) - np.kron(F[-r:, -r:], np.eye(*kept.shape).T)
    least = la.lstsq(linear, -np.hstack([F[-r:, :-r], B[-r:]]).ravel())[1] ** 0.5
    assert refined(F, B, hidden, 0)[1] == pytest.approx(least, rel=1e-4)


def test_refinement_reports_the_distance_of_rows_that_are_not_hidden(rng):
    F, B = np.diag([-1.0, -2, -3]), np.array([[1], [1], [1e-5]])
    assert 1e-6 < refined(F, B, np.eye(3)[2:], 1e-14)[1] <= 1e-5


def test_a_staircase_shows_the_planted_blocks(rng):
    """Two chains at infinity, a right minimal index 1, and two finite eigenvalues."""
    M0 = la.block_diag(np.eye(4), [[1.0, 0]], np.diag([2.0, 3]))
    M1 = la.block_diag(np.eye(3, k=1), 0, [[0, 1.0]], np.eye(2))
    Q, Z = orthogonal(rng, 7), orthogonal(rng, 8)
    stairs = staircase(Q @ M0 @ Z, Q @ M1 @ Z, tol=1e-12)
    assert (stairs.widths, stairs.heights) == ((3, 2, 1), (3, 1, 1))
    for M in (Q @ M0 @ Z, Q @ M1 @ Z):
        assert_allclose(la.null_space(stairs.rows.T).T @ M @ stairs.columns, 0, atol=1e-13)


@pytest.mark.parametrize("degree", [0, 1, 5])
def test_the_coefficients_of_a_polynomial_come_back_from_its_shuffled_pencil(rng, degree):
    P = rng.standard_normal((degree + 1, 2, 3))
    pencil = by_columns(P, 0)
    rows, columns = (np.r_[rng.permutation(pencil.order), pencil.order : size] for size in pencil.L0.shape)
    shuffled = SystemPencil(pencil.L0[rows][:, columns], pencil.L1[rows][:, columns], pencil.order)
    assert_allclose(polynomial_of(shuffled, *triangular_order(shuffled)), P, rtol=1e-14)
    assert triangular_order(pencil_of(s**3 / (s + 1))) is None
