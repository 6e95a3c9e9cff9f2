"""Operators and block diagrams: the response of a result is the same formula in the responses of its parts."""

import operator

import control as ct
import numpy as np
import pytest
import scipy.linalg as la
from numpy.testing import assert_allclose

import control_pencil as cp

S = 0.4 + 0.9j
s = ct.tf("s")


def at(model, point=S):
    return model(point, squeeze=False) if callable(model) else np.asarray(model)


def improper(rng, p=2, m=2):
    E = la.block_diag(np.eye(2), np.eye(2, k=1))
    A = la.block_diag(rng.standard_normal((2, 2)), np.eye(2))
    return cp.dss(A, *(rng.standard_normal(shape) for shape in [(4, m), (p, 4), (p, m)]), E)


def proper(rng, p=2, m=2):
    return ct.ss(*(rng.standard_normal(shape) for shape in [(3, 3), (3, m), (p, 3), (p, m)]))


PARTNERS = {
    "descriptor": improper,
    "state space": proper,
    "array": lambda rng: rng.standard_normal((2, 2)),
    "complex array": lambda rng: rng.standard_normal((2, 2)) + 1j,
    "polynomial": lambda rng: cp.polymat(rng.standard_normal((3, 2, 2))),
    "fraction": lambda rng: cp.mfd(*rng.standard_normal((2, 3, 2, 2))),
    "quadruple": lambda rng: cp.Quadruple(*rng.standard_normal((8, 2, 2))),
    "second order": lambda rng: cp.second_order(*rng.standard_normal((6, 2, 2))),
}
FORMULAS = {
    operator.add: np.add,
    operator.sub: np.subtract,
    operator.mul: np.matmul,
    operator.truediv: lambda X, Y: X @ la.inv(Y),
}


@pytest.mark.parametrize("partner", PARTNERS)
@pytest.mark.parametrize("own", ["descriptor", "polynomial"])
def test_operators_on_either_side(own, partner):
    rng = np.random.default_rng(1)
    G, H = PARTNERS[own](rng), PARTNERS[partner](rng)
    for apply, formula in FORMULAS.items():
        for left, right in ((G, H), (H, G)):
            result = apply(left, right)
            assert isinstance(result, cp.DescriptorSystem)
            assert_allclose(at(result), formula(at(left), at(right)), rtol=1e-9)


def test_scalars_follow_python_control():
    G = improper(np.random.default_rng(2))
    for scalar, value in ((3, 3), (np.float32(2), 2), (2j, 2j), (cp.dss(s + 1), S + 1)):
        assert_allclose(at(scalar * G), value * at(G))
        assert_allclose(at(G / scalar), at(G) / value)
        assert_allclose(at(scalar / G), value * la.inv(at(G)))
        assert_allclose(at(scalar - G), value - at(G))
    assert_allclose(at(G * (s + 1)), at(G) * (S + 1))
    assert_allclose(at(-G), -at(G))


@pytest.mark.parametrize("exponent", [-3, -1, 0, 1, 2, np.int64(5)])
def test_powers(exponent):
    G = improper(np.random.default_rng(3))
    assert_allclose(at(G**exponent), np.linalg.matrix_power(at(G), exponent), rtol=1e-8)


def test_a_transfer_function_on_the_left_points_to_dss():
    with pytest.raises(cp.ImproperError, match=r"dss\(tf\) \* sys"):
        (1 / s) * cp.dss(s)


def test_a_transfer_matrix_brings_no_copies_of_its_poles():
    shared = ct.tf([[[1], [1]], [[1], [1]]], [[[1, -1]] * 2] * 2)
    assert_allclose(cp.feedback(shared, 2).poles(), [-3])


def test_nothing_is_cancelled_until_asked():
    P = cp.dss(1 / (s - 1))
    assert_allclose((P / P).poles(), [1])
    assert_allclose((P / P).minreal().D, [[1]])
    assert (P / P).minreal().nstates == 0


def test_indexing_by_number_and_name():
    G = cp.dss(improper(np.random.default_rng(4), 3, 3), inputs=["a", "f[0]", "f[1]"], outputs=list("xyz"), name="G")
    for key, rows, columns in [
        ((-1, -1), [2], [2]),
        (("y", "f"), [1], [1, 2]),
        ((["z", 0], slice(None, None, 2)), [2, 0], [0, 2]),
        ((np.array([1, 1]), np.int64(0)), [1, 1], [0]),
    ]:
        assert_allclose(at(G[key]), at(G)[np.ix_(rows, columns)])
    assert (G["y", "f"].input_labels, G["y", "f"].name) == (["f[0]", "f[1]"], "G$indexed")


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("forward", [improper, proper])
def test_feedback(forward, sign):
    rng = np.random.default_rng(5)
    G, H = forward(rng, 3, 2), improper(rng, 2, 3)
    loop = cp.feedback(G, H, sign, name="loop")
    assert_allclose(at(loop), at(G) @ la.inv(np.eye(2) - sign * at(H) @ at(G)), rtol=1e-10)
    assert loop.name == "loop"


def test_feedback_without_an_algebraic_loop_has_python_controls_matrices():
    rng = np.random.default_rng(6)
    G, H = proper(rng), proper(rng)
    G.D[:] = 0
    assert_allclose(cp.feedback(G, H).A, ct.feedback(G, H).A, rtol=1e-13)


def test_a_number_in_the_forward_path_is_a_multiple_of_the_identity():
    L = improper(np.random.default_rng(5))
    assert_allclose(at(cp.feedback(2, L)), 2 * la.inv(np.eye(2) + 2 * at(L)))


def test_a_static_gain_fits_every_timebase_and_other_models_follow_the_default(monkeypatch):
    plant = ct.tf(1, [1, -0.5], 0.1)
    for gain in (cp.dss([], [], [], 2), cp.Quadruple(D0=-2), cp.polymat(2), cp.mfd(4, 2)):
        assert gain.dt is None and ((gain * plant).dt, (gain * plant)(1)) == (0.1, pytest.approx(4))
    monkeypatch.setitem(ct.config.defaults, "control.default_dt", True)
    for model in (cp.dss(0.5, 1, 1), cp.Quadruple(D1=1), cp.polymat([1, 0]), cp.second_order(1, 1, 1, 1)):
        assert model.dt is True
    assert cp.dss(0.5, 1, 1, dt=0).dt == 0


def test_a_loop_may_be_improper_although_its_parts_are_not():
    assert_allclose(cp.feedback(-s / (s + 1))(S), -S)


@pytest.mark.parametrize(("nu", "ny"), [(-1, -1), (1, 2), (2, 1), (1, 1)])
def test_lft_is_python_controls(nu, ny):
    rng = np.random.default_rng(7)
    G, H = proper(rng, 4, 3), proper(rng, 2, 3)
    assert_allclose(at(cp.dss(G).lft(H, nu, ny)), at(G.lft(H, nu, ny)), rtol=1e-9)


def test_series_parallel_append_and_inv():
    rng = np.random.default_rng(8)
    G, H, K = improper(rng, 3, 2), proper(rng, 1, 3), rng.standard_normal((3, 2))
    assert_allclose(at(cp.series(G, H, s)), S * at(H) @ at(G))
    assert_allclose(at(cp.parallel(s, G, K)), S + at(G) + K)
    assert_allclose(at(cp.append(s, G, 2)), la.block_diag(S, at(G), 2))
    inverse = cp.inv(ct.tf(1, [1, 2, 3], inputs="force", outputs="angle"))
    assert_allclose(inverse(S), S**2 + 2 * S + 3)
    assert (inverse.input_labels, inverse.output_labels) == (["angle"], ["force"])


def test_a_flexible_plant_times_its_inverse_has_no_states():
    rng = np.random.default_rng(9)
    w = np.logspace(0, 2, 20)
    A = la.block_diag(*([[0, 1], [-x * x, -0.04 * x]] for x in w))
    B, C = np.zeros((40, 2)), np.zeros((2, 40))
    B[1::2], C[:, ::2] = rng.standard_normal((20, 2)) * w[:, None], rng.standard_normal((2, 20)) * w
    G = ct.ss(A, B, C, 0)
    identity = cp.minreal(G * cp.inv(G))
    assert cp.dssdata(identity).E.size == 0
    assert_allclose(identity.D, np.eye(2), atol=1e-8)


def test_the_ideal_pid_loop_steps_like_its_transfer_function():
    pid, plant = 3 + 2 / s + 1.5 * s, 1 / ((s + 1) * (s**2 + 0.8 * s + 2))
    diagram = [
        ct.tf(pid, inputs="e", outputs="u"),
        ct.tf(plant, inputs="u", outputs="y"),
        ct.summing_junction(["r", "-y"], "e"),
    ]
    t = np.linspace(0, 20, 400)
    found = ct.step_response(cp.interconnect(diagram, inputs="r", outputs="y"), t).outputs
    assert_allclose(found, ct.step_response(ct.feedback(pid * plant), t).outputs, rtol=0, atol=1e-9)


def test_interconnect_reads_a_diagram_as_python_control_does():
    rng = np.random.default_rng(10)
    P, K = ct.ss(proper(rng), name="P"), ct.ss(proper(rng), name="K")
    P.D[:] = 0
    diagram = {
        "connections": [["P.u", "K.y"], ["K.u[0]", "-P.y[1]"], ["K.u[1]", ("P", "y[0]", 0.5)]],
        "inplist": ["K.u[0]", ["P.u[0]", "P.u[1]"]],
        "outlist": ["P.y", "P.u[0]", "-K.y[1]"],
        "inputs": ["r", "d"],
    }
    ours, theirs = cp.interconnect([P, K], **diagram), ct.interconnect([P, K], **diagram)
    assert_allclose(at(ours), at(theirs), rtol=1e-6)
    assert (ours.input_labels, ours.output_labels) == (theirs.input_labels, theirs.output_labels)


def test_interconnect_solves_an_algebraic_loop():
    G = ct.ss(0.5, 1, 1, 2, 0.1, inputs="e", outputs="y")
    loop = cp.interconnect([G, ct.summing_junction(["r", "-y"], "e")], inputs="r", outputs=["y", "e"])
    assert_allclose(at(loop), np.array([[G(S)], [1]]) / (1 + G(S)))
    assert (loop.dt, loop.nstates) == (0.1, 1)


WIRE = ct.tf(1, 1, inputs="e", outputs="y")


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: cp.feedback(1, 1, sign=1), cp.SingularPencilError, "ill-posed"),
        (lambda: cp.feedback(1 / 49, 49, sign=1), cp.SingularPencilError, "ill-posed"),
        (lambda: cp.feedback(s + 1, -1 / (s + 1)), cp.SingularPencilError, "ill-posed"),
        (
            lambda: cp.interconnect([WIRE, ct.summing_junction(["r", "y"], "e")], inputs="r", outputs="y"),
            cp.SingularPencilError,
            "ill-posed",
        ),
        (lambda: cp.inv(np.ones((2, 2)) * cp.dss(s)), cp.SingularPencilError, "no inverse"),
        (lambda: cp.dss(s) / 0, cp.SingularPencilError, "divisor"),
        (lambda: cp.inv([[1, 2]]), ValueError, "not square"),
        (lambda: cp.series(s, ct.tf("z")), ValueError, "timebases"),
        (lambda: cp.dss(s, dt=1e-9) + cp.dss(s, dt=2e-9), ValueError, "timebases"),
        (lambda: cp.series(np.eye(2), np.eye(3)), ValueError, "cannot multiply"),
        (lambda: cp.parallel(np.eye(2), np.eye(3)), ValueError, "cannot add"),
        (lambda: cp.feedback(np.ones((1, 2)), np.ones((1, 2))), ValueError, "must be 2 by 1"),
        (lambda: cp.series(s, ct.frd([1], [1])), TypeError, "sys2 is frequency response data"),
        (lambda: cp.dss(s) * np.nan, ValueError, "NaN"),
        (lambda: cp.series(1e200, 1e200), ValueError, "overflows"),
        (lambda: cp.dss(s) ** 0.5, ValueError, "integer"),
        (lambda: cp.dss(s) ** 10**9, ValueError, "max_states"),
        (lambda: cp.dss(s).lft(1, nu=2), ValueError, "nu"),
        (lambda: cp.dss(s)[1, 0], IndexError, "output 1"),
        (lambda: cp.dss(s)[0, "w"], ValueError, "no input named 'w'"),
    ],
)
def test_errors_say_what_is_wrong(call, error, message):
    with pytest.raises(error, match=message):
        call()
