"""The constructors, and the pencil of each kind of model."""

import pickle
from fractions import Fraction

import control as ct
import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import control_pencil as cp
from control_pencil._models.adapters import pencil_of
from control_pencil._models.checks import check_tol
from control_pencil._models.convert import descriptor_from
from control_pencil._pencil.evaluate import evaluate

POINTS = [0.3 + 0.7j, -1.1 + 2j]


def value(P, s):
    return sum(coefficient * s**k for k, coefficient in enumerate(P[::-1]))


def uneven(rng, p, m, dtype=float):
    """A polynomial matrix whose columns have degrees 0 to 3."""
    P = rng.standard_normal((4, p, m)) + (1j * rng.standard_normal((4, p, m)) if dtype is complex else 0)
    for j in range(m):
        P[: rng.integers(4), :, j] = 0
    return P


def polynomial_matrix(rng, dtype):
    P = uneven(rng, *rng.integers(1, 4, 2), dtype)
    return cp.polymat(P), lambda s: value(P, s)


def right_fraction(rng, dtype):
    N, D = uneven(rng, 2, 3, dtype), uneven(rng, 3, 3)
    return cp.mfd(N, D), lambda s: value(N, s) @ np.linalg.inv(value(D, s))


def left_fraction(rng, dtype):
    N, D = uneven(rng, 2, 3), uneven(rng, 2, 2, dtype)
    return cp.mfd(N, D, "left"), lambda s: np.linalg.solve(value(D, s), value(N, s))


def system_matrix(rng, dtype):
    T, U, V, W = (uneven(rng, *shape, dtype) for shape in [(2, 2), (2, 3), (1, 2), (1, 3)])
    return cp.rosenbrock(T, U, V, W), lambda s: value(W, s) + value(V, s) @ np.linalg.solve(value(T, s), value(U, s))


def mechanism(rng, dtype):
    M, D, K, B, Cp, Cv = rng.standard_normal((6, 3, 3)) * (1 + 1j if dtype is complex else 1)
    M[0] = 0
    return cp.second_order(M, D, K, B, Cp, Cv), lambda s: (Cp + s * Cv) @ np.linalg.solve(value([M, D, K], s), B)


def four_pencils(rng, dtype):
    shapes = {"A": (3, 3), "B": (3, 2), "C": (1, 3), "D": (1, 2)}
    X = {letter + i: rng.standard_normal(shape).astype(dtype) for letter, shape in shapes.items() for i in "01"}

    def response(s):
        A, B, C, D = (s * X[letter + "1"] - X[letter + "0"] for letter in "ABCD")
        return D + C @ np.linalg.solve(A, B)

    return cp.Quadruple(**X), response


def descriptor(rng, dtype):
    A, B, C, D, E = rng.standard_normal((5, 3, 3))
    E = E * [1, 1j if dtype is complex else 2, 0]
    return cp.dss(A, B, C, D, E), lambda s: D + C @ np.linalg.solve(s * E - A, B)


def transfer_matrix(rng, dtype):
    p, m = rng.integers(1, 4, 2)
    denominators = [[2.0], [3.0, 1.0], [2.0, 1.0, 5.0], [1.0, 0.0]]
    num = [[rng.standard_normal(rng.integers(1, 6)) * (rng.random() > 0.2) for _ in range(m)] for _ in range(p)]
    G = ct.tf(num, [[denominators[k] for k in row] for row in rng.integers(4, size=(p, m))])
    return G, lambda s: G(s, squeeze=False)


KINDS = [
    polynomial_matrix,
    right_fraction,
    left_fraction,
    system_matrix,
    mechanism,
    four_pencils,
    descriptor,
    transfer_matrix,
]


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("kind", KINDS)
def test_every_form_of_a_model_has_its_response(kind, dtype):
    for seed in range(10):
        model, response = kind(np.random.default_rng(seed), dtype)
        forms = (
            model,
            cp.quadruple(model),
            descriptor_from(pencil_of(model)),
            pickle.loads(pickle.dumps(cp.quadruple(model))),
        )
        for s in POINTS:
            assert_allclose(evaluate(pencil_of(model), [s])[0], response(s), rtol=1e-9, atol=1e-11)
            for form in forms:
                assert_allclose(form(s, squeeze=False), response(s), rtol=1e-9, atol=1e-11)


def test_linearizations_are_small():
    P = np.zeros((5, 2, 2))
    P[0, :, 0], P[3, :, 1] = 1, 1
    assert pencil_of(cp.polymat(P)).order == 3
    assert pencil_of(cp.polymat(np.ones((5, 1, 9)))).order == 3
    row = ct.tf([[[1], [2, 1], [0]]], [[[1, 2, 3], [2, 4, 6], [1]]])
    assert pencil_of(row).order == 2
    assert pencil_of(row).is_standard
    assert pencil_of(cp.mfd([1, 2], [1, 2, 3, 4])).is_standard


def test_an_improper_fraction_is_not_divided_out():
    G = ct.tf([1, 0, 0, 0, 1], [1, 1e6])
    assert_allclose(evaluate(pencil_of(G), [0.5j])[0], [[G(0.5j)]], rtol=1e-14)


def test_a_constant_fraction_leaves_no_rounding_in_C():
    assert not pencil_of(ct.tf(0.7 * np.array([3, 0.1, 1.3]), [3, 0.1, 1.3])).C0.any()


def test_given_data_are_kept_bit_for_bit_and_not_shared():
    given = np.random.default_rng(0).standard_normal((5, 2, 2))
    given[:, 0, 1] = -0.0
    kept = given.copy()
    system, P = cp.dss(*given), cp.polymat(given)
    quadruple = cp.Quadruple(A0=given[0], B0=given[1], C1=given[2])
    given[:] = 7
    cp.dssdata(system).A[:] = 7
    assert np.array(cp.dssdata(system)).tobytes() == P.coeffs.tobytes() == kept.tobytes()
    assert np.array([quadruple.A0, quadruple.B0, quadruple.C1]).tobytes() == kept[:3].tobytes()
    for array in (P.coeffs, quadruple.A0, pickle.loads(pickle.dumps(P)).coeffs):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_loose_input_is_accepted():
    A = scipy.sparse.csr_matrix(np.diag([-1, -2]))
    system = cp.dss(A, [1, 1], np.array([1, 1], np.uint8), 0, [[Fraction(1, 2), 0], [0, 0]], dt=np.float32(0.5))
    assert system.dt == 0.5
    assert_allclose(system(2), 1)
    assert_array_equal(cp.dss([], [], [], [[1, 2]])(0), [[1, 2]])
    assert_allclose(cp.polymat([A, A])(2), 3 * A.toarray())
    assert_allclose(cp.polymat([1, 2], ascending=True)(3), 7)
    assert_allclose(cp.mfd(ct.tf([1, 0], 2), ct.tf([1, 1], 1))(1), 0.25)
    assert_allclose(cp.second_order(np.eye(2), 0, 0, [1, 0], Cv=[1, 1])(2), 0.5)


def test_names_and_timebase_are_carried():
    labels = {"inputs": ["force"], "outputs": ["angle"], "name": "arm"}
    G = ct.ss(0.5, 1, 1, 0, 0.1, states="w", **labels)
    for model in (cp.dss(G), cp.quadruple(G), cp.mfd(1, cp.polymat([1, 2], dt=0.1), **labels)):
        assert (model.input_labels, model.output_labels, model.name, model.dt) == (["force"], ["angle"], "arm", 0.1)
    assert cp.dss(G).state_labels == ["w"]


def test_dividing_by_E_does_not_depend_on_the_units_of_its_rows():
    E, A = np.array([[1e-18, 1], [1, 1]]), np.array([[1.0, 2], [3, 4]])
    rows = np.array([[1e30], [1]])
    G = cp.ss(cp.dss(rows * E @ A, rows * E, np.eye(2), 0, rows * E))
    assert_allclose(G.A, A, rtol=1e-14)


I2, HUGE = np.eye(2), scipy.sparse.identity(10**6)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: cp.dss([[np.nan]], 1, 1, 0), ValueError, "A contains NaN"),
        (lambda: cp.dss(I2, [1, 2, 3], [1, 2], 0), ValueError, "B must have shape"),
        (lambda: cp.dss(I2, I2, I2, 1), ValueError, "D must have shape"),
        (lambda: cp.dss([[1, 2]], 1, 1, 0), ValueError, "A must be a square"),
        (lambda: cp.dss([[1, 2], [3]], 1, 1, 0), ValueError, "A is ragged"),
        (lambda: cp.dss(1, "1", 1, 0), TypeError, "B must be an array of numbers"),
        (lambda: cp.dss(I2, I2, I2, 0, 0.1), TypeError, "dt=0.1"),
        (lambda: cp.dss(1, 1, 1, 0, dt=-1), ValueError, "dt"),
        (lambda: cp.dss(1, 1, 1, 0, inputs=["a", "b"]), ValueError, "inputs has 2 names"),
        (lambda: cp.dss(0, 1, 1, 0, 0), cp.SingularPencilError, "s E - A"),
        (lambda: cp.dss(HUGE, HUGE, HUGE), ValueError, "D .*max_states"),
        (lambda: cp.dss(I2, I2, I2, 0, max_states=1), ValueError, "max_states"),
        (lambda: cp.dss(ct.frd([1], [1])), TypeError, "frequency response data"),
        (lambda: cp.quadruple(ct.nlsys(None, lambda *_: 0, inputs=1, outputs=1)), TypeError, "nonlinear"),
        (lambda: cp.quadruple(ct.ss(1, 1, np.inf, 0)), ValueError, r"model\.C contains NaN or Inf"),
        (lambda: cp.quadruple(ct.tf([np.nan], [1, 1])), ValueError, "numerator"),
        (lambda: cp.quadruple(ct.tf([1e300], [1e-300, 1])), ValueError, "too wide a range"),
        (lambda: cp.Quadruple(A0=I2, B0=I2, B1=[1, 1], C0=I2), ValueError, "B1 must have shape"),
        (lambda: cp.Quadruple(A0=0, B0=1, C0=1), cp.SingularPencilError, "A1"),
        (lambda: cp.polymat([]), ValueError, "coeffs must have shape"),
        (lambda: cp.polymat(np.ones(20_000)), ValueError, "pyMOR"),
        (lambda: cp.polymat(ct.tf(1, [1, 1])), ValueError, "must be polynomial"),
        (lambda: cp.mfd(1, 0), cp.SingularPencilError, "D"),
        (lambda: cp.mfd(I2, np.ones((2, 2, 2))), cp.SingularPencilError, "D"),
        (lambda: cp.mfd(I2, 1), ValueError, "D must have shape"),
        (lambda: cp.mfd(1, 1, "up"), ValueError, "side"),
        (lambda: cp.mfd(cp.polymat(1, dt=1), cp.polymat(1, dt=2)), ValueError, "timebases"),
        (lambda: cp.rosenbrock(I2, 1, I2), ValueError, "U must have shape"),
        (lambda: cp.second_order(0, 0, 0, 1), cp.SingularPencilError, "M s"),
        (lambda: cp.second_order(HUGE, HUGE, HUGE, 1), ValueError, "pyMOR"),
        (lambda: check_tol(1), ValueError, "tol"),
        (lambda: check_tol(np.nan), ValueError, "tol"),
        (lambda: check_tol("small"), TypeError, "tol"),
    ],
)
def test_bad_input_is_refused_with_its_name(call, error, message):
    with pytest.raises(error, match=message):
        call()
