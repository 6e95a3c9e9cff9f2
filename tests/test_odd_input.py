"""Every public function on bad and odd input: the answer is right, or the error names the argument and the cause."""

import contextlib
import faulthandler
import re
import sys
import tracemalloc
from pathlib import Path

import control as ct
import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import control_pencil as cp

s = ct.tf("s")
A, B, C = np.array([[-1.0, 1, 0], [0, -2, 1], [0, 0, -3]]), np.array([[0.0], [1], [-1]]), np.array([[2.0, 0, 1]])
WITH_TOL = ["minreal", "strongly_minimal", "structure", "poles", "zeros", "null_space", "is_proper", "is_minimal"]
OF_STATES = ["kalman_decomposition", "is_controllable", "is_observable", "is_stabilizable", "is_detectable"]
WITH_TOL += ["is_strongly_minimal", "is_strongly_irreducible", *OF_STATES]
OF_A_MODEL = {name: getattr(cp, name) for name in [*WITH_TOL, "dss", "dssdata", "ss", "tf", "quadruple", "split"]}
OF_A_MODEL |= {name: getattr(cp, name) for name in ("series", "parallel", "append", "feedback", "inv")}
OF_A_MODEL |= {"c2d": lambda G: cp.c2d(G, 0.1), "interconnect": lambda G: cp.interconnect([G], check_unused=False)}
OF_A_MODEL |= {name: getattr(cp, name) for name in ("det", "smith_mcmillan", "to_sympy")}
OF_A_MODEL |= {
    name: getattr(cp, name) for name in ("hstack", "vstack", "adjoint", "stabsep", "norm", "linfnorm", "hsvd")
}
OF_A_MODEL |= {"coprime": cp.coprime, "inner_outer": cp.inner_outer, "balred": lambda G: cp.balred(G, 1)}
OF_A_MODEL |= {"block": lambda G: cp.block([[G]]), "solve": lambda G: cp.solve(G, 1), "nugap": lambda G: cp.nugap(G, s)}
OF_A_MODEL |= {"d2c": cp.d2c, "d2d": lambda G: cp.d2d(G, 0.1)}
OF_A_MODEL |= {name: getattr(cp, name) for name in ("sminreal", "forced_response", "step_response", "initial_response")}
OF_A_MODEL |= {"save": lambda G: cp.save("model.npz", G)}
OF_MATRICES = {
    "dss": lambda M: cp.dss(M, B, C, 0, np.eye(3)),
    "Quadruple": lambda M: cp.Quadruple(A0=M, A1=np.eye(3), B0=-B, C0=-C),
    "second_order": lambda M: cp.second_order(np.eye(3), 0, M, B, C),
    "polymat": cp.polymat,
    "mfd": lambda M: cp.mfd(C, M),
    "rosenbrock": lambda M: cp.rosenbrock(M, B, C),
    "kronecker_structure": lambda M: cp.kronecker_structure(M, np.eye(3)),
}
ARGUMENT = dict(zip(OF_MATRICES, ["A", "A0", "K", "coeffs", "D", "T", "A"], strict=True))


@contextlib.contextmanager
def address_space_capped():
    """Room for 2 GB more, which leaves enough for BLAS's buffers. Only Linux tells the size and enforces the cap."""
    if sys.platform != "linux":
        yield
        return
    import resource

    limits = resource.getrlimit(resource.RLIMIT_AS)
    cap = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize() + 2**31
    resource.setrlimit(resource.RLIMIT_AS, (min(limit for limit in (cap, *limits) if limit > 0), limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, limits)


@pytest.fixture(autouse=True)
def capped(tmp_path, monkeypatch):
    """A hang ends the run with a traceback, a huge allocation fails at once, and no call may allocate much."""
    monkeypatch.chdir(tmp_path)
    faulthandler.dump_traceback_later(120, exit=True, file=sys.__stderr__)
    tracemalloc.start()
    with address_space_capped():
        yield
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    faulthandler.cancel_dump_traceback_later()
    assert peak < 50e6


@pytest.mark.skipif(sys.platform != "linux", reason="no cap elsewhere")
def test_the_cap_on_memory_holds():
    with pytest.raises(MemoryError):
        np.empty(2**32, np.uint8)
    tracemalloc.clear_traces()


def test_every_public_function_is_covered():
    functions = {name for name in cp.__all__ if name.islower()}
    assert functions - {*OF_A_MODEL, *OF_MATRICES} == {"load", "to_pymor", "gcd", "diophantine"}


@pytest.mark.parametrize("name", OF_A_MODEL)
def test_a_bad_model_is_refused_with_its_cause(name):
    zero_denominator = ct.tf(1, [1, 1])
    zero_denominator.den_array[0, 0] = np.zeros(2)
    cases = [
        (ct.ss(A * [1, np.nan, 1], B, C, 0), ValueError, r"\.A contains NaN or Inf"),
        (ct.ss(A, B, C, np.inf), ValueError, r"\.D contains NaN or Inf"),
        (ct.frd([1, 2], [1, 2]), TypeError, "frequency response data"),
        (ct.nlsys(lambda t, x, u, p: x, states=1, inputs=1), TypeError, "nonlinear"),
        ("G", TypeError, "must be a StateSpace.*not str"),
    ]
    if not name.startswith(("is_strongly", "sminreal", *OF_STATES)):
        cases += [
            (ct.tf([np.nan], [1, 1]), ValueError, "NaN or Inf"),
            (zero_denominator, ValueError, "denominator.*zero"),
        ]
    for model, error, message in cases:
        with pytest.raises(error, match=message):
            OF_A_MODEL[name](model)


@pytest.mark.parametrize("name", WITH_TOL)
@pytest.mark.parametrize("tol", [-1e-3, 1, 2.0, np.nan, np.inf, "1e-3", 1j, [1e-3], True])
def test_a_bad_tol_is_refused(name, tol):
    with pytest.raises((TypeError, ValueError), match=r"^tol "):
        getattr(cp, name)(ct.ss(A, B, C, 0), tol=tol)


@pytest.mark.parametrize("name", OF_MATRICES)
def test_a_bad_matrix_is_refused_with_its_name(name):
    huge = scipy.sparse.eye(10**6, format="dia")
    cases = [(A * np.nan, "NaN or Inf"), (A - np.inf, "NaN or Inf"), ([[1, 2], [3]], "ragged"), ("A", "numbers")]
    cases += [(np.ones((3, 3, 3, 3)), "shape"), (scipy.sparse.csr_array(A * np.nan), "NaN or Inf")]
    for M, cause in cases + [(huge, "max_states = 10000.*pyMOR")] * (name != "dss"):
        with pytest.raises((TypeError, ValueError), match=f"^{ARGUMENT[name]} .*{cause}"):
            OF_MATRICES[name](M)


@pytest.mark.parametrize("name", OF_MATRICES)
def test_any_kind_of_array_gives_the_same_and_stays_as_it_was(name):
    frozen, strided = A.copy(), np.kron(A, np.ones((2, 2)))[::2, ::2]
    frozen.flags.writeable = False

    def summary(M):
        made = OF_MATRICES[name](M)
        return made.finite_eigenvalues if name == "kronecker_structure" else cp.minreal(made)(1j)

    arrays = [frozen, strided, np.asfortranarray(A), *(A.astype(kind) for kind in (np.int8, np.float32, ">f8", object))]
    for M in [*arrays, A.tolist(), scipy.sparse.csr_matrix(A)]:
        assert_array_equal(summary(M), summary(A))
    for M in arrays:
        assert_array_equal(M, A)


def test_a_singular_pencil_is_refused():
    M = np.array([[1.0, 2], [2, 4]])
    for make, name in [
        (lambda: cp.dss(M, [1, 0], [1, 0], 0, 3 * M), "s E - A"),
        (lambda: cp.dss(0 * M, [1, 0], [1, 0], 0, 0 * M), "s E - A"),
        (lambda: cp.Quadruple(A0=M, A1=M, B0=[1, 0], C0=[1, 0]), "A1"),
        (lambda: cp.second_order(M, M, M, [1, 0]), "M s"),
        (lambda: cp.mfd(np.eye(2), [M, M]), "D"),
        (lambda: cp.rosenbrock(0, 1, 1), "T"),
    ]:
        with pytest.raises(cp.SingularPencilError, match=f"{name}.*singular"):
            make()


def test_the_size_limit_is_the_callers_to_set():
    with pytest.raises(ValueError, match="3 states, more than max_states = 2"):
        cp.dss(A, B, C, max_states=2)
    wide = scipy.sparse.eye(1, 10_001)
    with pytest.raises(ValueError, match="pyMOR"):
        cp.polymat(wide)
    assert cp.polymat(wide, max_states=10_001).shape == (1, 10_001)


ODD_MODELS = {
    "no states": (lambda: ct.ss([], [], [], [[1, 2], [3, 4]]), 0),
    "zero gain": (lambda: ct.tf(0, 1), 0),
    "all zero": (lambda: ct.ss(0 * A, 0 * B, 0 * C, 0), 0),
    "zero A": (lambda: ct.ss(0 * A, B, C, 0), 1),
    "zero E": (lambda: cp.dss(A, B, C, 0, 0 * A), 0),
    "no inputs": (lambda: cp.dss(A, np.zeros((3, 0)), np.eye(3)), 0),
    "no outputs": (lambda: cp.dss(A, B, np.zeros((0, 3))), 0),
    "nothing at all": (lambda: cp.dss(*np.zeros((5, 0, 0))), 0),
    "zero polynomial": (lambda: cp.polymat(np.zeros((4, 2, 3))), 0),
    "leading zeros": (lambda: cp.mfd([0, 0, 1, 1], [0, 1, 3, 2]), 1),
    "leading zeros in a polynomial": (lambda: cp.polymat([0, 0, 2, 1]), 1),
    "integer fraction": (lambda: ct.tf(np.array([2, 2]), np.array([1, 3, 2])), 1),
}


@pytest.mark.parametrize("name", ODD_MODELS)
def test_empty_and_zero_models(name):
    make, degree = ODD_MODELS[name]
    model = make()
    value = model(1j, squeeze=False)
    proper, polynomial = cp.split(model) if all(model.shape) else (model, None)
    cp.save("model.mat", model)
    same = [cp.minreal(model), cp.dss(model), cp.quadruple(model), cp.series(model), cp.load("model.mat")]
    for result in [*same, cp.minreal(model, method="staircase"), cp.minreal(model, 1e-3, form="quadruple")]:
        assert_allclose(result(1j, squeeze=False), value, atol=1e-14)
    if polynomial is not None:
        assert_allclose(proper(1j, squeeze=False) + polynomial(1j, squeeze=False), value, atol=1e-14)
    found = cp.structure(model)
    assert found.mcmillan_degree == degree == len(found.finite_poles) + sum(found.infinite_pole_orders)
    assert found.normal_rank == (np.linalg.matrix_rank(value) if value.size else 0)
    assert cp.null_space(model).shape == (model.ninputs, model.ninputs - found.normal_rank)
    assert cp.is_minimal(cp.minreal(model)) and cp.is_proper(model) == (not found.infinite_pole_orders)
    assert "backward error" in repr(cp.strongly_minimal(model))


@pytest.mark.parametrize("size", [1e-150, 1e150])
@pytest.mark.parametrize("where", ["time", "gain", "states", "equations"])
def test_entries_near_the_ends_of_the_range(size, where):
    G = ct.ss(A, B, C, 0)
    twice, x = G + G, np.array([size, 1, 1, 1, 1, size]) if where == "states" else np.ones(6)
    w, gain, rows = (size if where == kind else 1 for kind in ("time", "gain", "equations"))
    matrices = w * twice.A * x / x[:, None], w * twice.B / x[:, None], gain * twice.C * x
    models = [cp.dss(rows * matrices[0], rows * matrices[1], matrices[2], 0, rows * np.eye(6)), ct.ss(*matrices, 0)]
    expected = cp.structure(G)
    for model in models:
        for result in (cp.minreal(model), cp.minreal(model, method="staircase")):
            assert result.nstates == expected.mcmillan_degree
            assert_allclose(cp.dss(result)(1j * w) / gain, 2 * G(1j))
        assert_allclose(cp.poles(model) / w, expected.finite_poles)
        assert_allclose(cp.zeros(model) / w, expected.finite_zeros)
        assert_allclose(cp.inv(model)(1j * w) * gain, 0.5 / G(1j))
    fraction = ct.tf(size * np.poly([-1, -2]), np.poly([-1, -3]) / size**0.5)
    assert_allclose(cp.minreal(fraction).den[0][0], [1, 3])
    assert_allclose(cp.kronecker_structure(size * A, np.eye(3)).finite_eigenvalues, size * np.array([-3, -2, -1]))


OF_ONE_MODEL = ["adjoint", "coprime", "d2c", "det", "dss", "hsvd", "inner_outer", "inv", "linfnorm", "mfd", "norm"]
OF_ONE_MODEL += ["quadruple", "smith_mcmillan", "split", "ss", "stabsep", "step_response", "tf"]


@pytest.mark.parametrize("name", sorted({*WITH_TOL, *OF_STATES, *OF_ONE_MODEL}))
def test_a_sample_time_from_numpy_is_as_good_as_a_float(name):
    """As `t[1] - t[0]` is. python-control keeps it, and then answers `isdtime` with a NumPy boolean."""

    def described(dt):
        result = getattr(cp, name)(ct.ss(np.eye(3) + A / 8, B, C, 1, dt, name="G"))
        return re.sub(r"sys\[\d*\]|0x\w+", "", repr(getattr(result, "y", result)).replace("np.float64(0.125)", "0.125"))

    assert described(np.float64(0.125)) == described(0.125)
