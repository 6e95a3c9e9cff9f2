"""Entering, combining and printing polynomial matrices."""

import operator
import pickle
import subprocess
import sys

import control as ct
import numpy as np
import pytest
import sympy
from numpy.polynomial import Chebyshev, Polynomial
from numpy.testing import assert_allclose, assert_array_equal

import control_pencil as cp

s, t = cp.polymat([1, 0]), ct.tf("s")
x, z, k = sympy.symbols("s z k")
COEFFS = [[[1, 0], [0, 0]], [[3, 0], [0, 1]], [[2, 5], [0, 0]]]  # [s^2 + 3 s + 2, 5; 0, s]
POINT = 0.3 + 0.8j


@pytest.mark.parametrize(
    "given",
    [
        [[t**2 + 3 * t + 2, 5], [0, t]],
        [[(s + 1) * (s + 2), 5], [0, s]],
        [[Polynomial([2, 3, 1]), 5], [0, Chebyshev([1, 1], domain=[0, 2])]],
        [[(x + 1) * (x + 2), 5], [0, x]],
        [[cp.polymat([[t**2 + 3 * t + 2, 5]])], [0, t]],
        sympy.Matrix([[(x + 1) * (x + 2), 5], [0, x**2 / x]]),
        ct.combine_tf([[t**2 + 3 * t + 2, 5], [0, t]]),
        np.array([[t**2 + 3 * t + 2, 5], [0, t]], dtype=object),
    ],
)
def test_every_way_in_is_exact(given):
    P = cp.polymat(given)
    assert_array_equal(P.coeffs, COEFFS)
    assert P.dt == 0


def test_entries_go_as_in_python_control():
    entries = [[[1, 3, 2], 5], [[0], [1, 0]]]
    assert_array_equal(cp.polymat(entries=entries).coeffs, COEFFS)
    assert_array_equal(cp.polymat(entries=[[[2, 3, 1], 5], [0, [0, 1]]], ascending=True).coeffs, COEFFS)
    assert cp.polymat([sympy.Integer(1), sympy.Rational(1, 2)]).coeffs.ravel().tolist() == [1, 0.5]


def test_a_model_whose_poles_cancel_is_polynomial():
    assert_allclose(cp.polymat((t**2 - 1) / (t - 1)).coeffs.ravel(), [1, 1])
    assert_allclose(cp.polymat(cp.dss(cp.polymat(COEFFS))).coeffs, COEFFS, atol=1e-13)
    assert_allclose(cp.polymat(cp.inv(cp.polymat([[1, s**2], [0, 1]]))).coeffs[0], [[0, -1], [0, 0]], atol=1e-13)


def test_timebases():
    assert cp.polymat(z + 1).dt is True
    assert cp.polymat(z + 1, dt=0.1).dt == cp.polymat([[1, ct.tf([1, 0], 1, 0.1)]]).dt == 0.1
    assert cp.polymat(np.eye(2)).dt is None
    assert (cp.polymat([1, 0], dt=0.1) * Polynomial([1, 2])).dt == 0.1


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: cp.polymat([[1, 1 / (t + 2)]]), ValueError, r"coeffs\[0\]\[1\] must be polynomial.* at -2"),
        (lambda: cp.polymat(1 / x), ValueError, "must be polynomial"),
        (lambda: cp.polymat([[x, k]]), ValueError, "one symbol.*k, s"),
        (lambda: cp.gcd(x + 1, k + 1), ValueError, "one symbol"),
        (lambda: cp.poles(k / (x + 1)), ValueError, "one symbol"),
        (lambda: k * s, ValueError, "symbol k"),
        (lambda: cp.poles(sympy.exp(-x)), ValueError, "rational in s"),
        (lambda: cp.polymat(x + sympy.oo), ValueError, "NaN or Inf"),
        (lambda: cp.polymat((x + 1) ** 10**6), ValueError, "max_states"),
        (lambda: cp.polymat([[t, 1], [t]]), ValueError, "ragged"),
        (lambda: cp.polymat([[t, ct.tf("z")]]), ValueError, "timebases"),
        (lambda: cp.polymat(), TypeError, "coeffs or entries"),
        (lambda: cp.polymat(np.ones((2, 2, 3))) * cp.polymat(COEFFS), ValueError, "2 by 3"),
        (lambda: cp.polymat(np.ones((2, 2, 3))) + cp.polymat(COEFFS), ValueError, "shapes differ"),
        (lambda: cp.polymat(np.ones((2, 2, 3))) ** 2, ValueError, "square"),
        (lambda: s**10**9, ValueError, "max_states"),
        (lambda: (1e200 * s) ** 2, ValueError, "overflows"),
        (lambda: s / 0, cp.SingularPencilError, "no inverse"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("apply", [operator.add, operator.sub, operator.mul])
@pytest.mark.parametrize(
    ("other", "exact"),
    [
        (cp.polymat([[2 * s, 1j], [s**3, 1]]), sympy.Matrix([[2 * x, sympy.I], [x**3, 1]])),
        (sympy.Matrix([[x, 1], [2, 3]]), sympy.Matrix([[x, 1], [2, 3]])),
        (np.array([[1, 2], [3, 4]]), sympy.Matrix([[1, 2], [3, 4]])),
        (x + 1, x + 1),
        (3, 3),
    ],
)
def test_arithmetic_is_exact_on_either_side(apply, other, exact):
    P = cp.polymat(COEFFS)
    M = cp.to_sympy(P)
    if apply is not operator.mul and not hasattr(exact, "shape"):
        exact = exact * sympy.ones(2)
    for found, expected in ((apply(P, other), apply(M, exact)), (apply(other, P), apply(exact, M))):
        assert isinstance(found, cp.PolynomialMatrix)
        assert cp.to_sympy(found).expand() == expected.expand()


def test_powers_slices_and_transposes_are_exact():
    P = cp.polymat(COEFFS, outputs=["a", "b"])
    M = cp.to_sympy(P)
    pairs = [(P**5, M**5), (P**0, sympy.eye(2)), (-P, -M), (P.T, M.T), (P["b", :], M[1, :]), (2 * P / 2, M)]
    pairs += [(t * P, x * M), (P - t, M - x * sympy.ones(2)), (P * Polynomial([0, 1]), x * M)]
    for found, expected in pairs:
        assert isinstance(found, cp.PolynomialMatrix)
        assert cp.to_sympy(found) == expected.expand()
    assert P[1, 1].coeffs.shape == (2, 1, 1)
    assert P["b", :].output_labels == ["b"]
    assert_allclose((P**-1)(POINT), np.linalg.inv(P(POINT)), atol=1e-14)


def test_rounding_raises_no_degree_and_whole_numbers_lose_nothing():
    assert ((0.1 * s + 1) * 3 - 0.3 * s).degree == 0
    assert ((2**52 + 1) * s - 2**52 * s).degree == 1


def test_a_result_is_a_descriptor_system_too(tmp_path):
    P = cp.polymat(COEFFS) * cp.polymat(COEFFS)
    cp.save(tmp_path / "P.npz", P)
    for G in (P, pickle.loads(pickle.dumps(P)), P.copy(), cp.load(tmp_path / "P.npz")):
        assert isinstance(G, cp.DescriptorSystem)
        assert_array_equal(G.coeffs, P.coeffs)
        assert not cp.is_strongly_minimal(G)
        assert G.nstates == len(G.poles()) == 0
        assert len(cp.dssdata(G).A) == len(cp.dssdata(G.minreal()).A) == 8
        assert_allclose(G.sample(2, "tustin")(POINT), P((POINT - 1) / (POINT + 1)), atol=1e-10)
    assert_array_equal(ct.ss((s + 2) - s).D, [[2]])


def test_text():
    P = cp.polymat(COEFFS)
    assert str(P).endswith("\n\n[ s^2 + 3 s + 2   5 ]\n[ 0               s ]")
    assert str(cp.polymat([-1, 0, -0.5, 1e-7], dt=0.1)).endswith("dt = 0.1\n\n-z^3 - 0.5 z + 1e-07")
    assert str(cp.polymat([1 - 2j, -1j])).endswith("(1-2j) s - 1j")
    assert str(cp.mfd([1, 0], [1, 2], "left")).endswith("D^-1 N\n\nN = s\n\nD = s + 2")
    assert "T = s + 1\n" in str(cp.rosenbrock(s + 1, 1, 2))


def test_latex_keeps_names_as_text():
    P = cp.polymat([[s**12, 1e-7], [0, -s]], name="<b>$x$")
    assert P._repr_latex_() == r"$$\begin{bmatrix}s^{12} & 1 \cdot 10^{-7} \\ 0 & -s\end{bmatrix}$$"
    assert "&lt;b&gt;$x$" in P._repr_html_().split("</pre>")[0]
    assert cp.mfd(P, P)._repr_latex_().endswith(r"\end{bmatrix}^{-1}$$")
    assert cp.smith_mcmillan(1 / (t + 1))._repr_latex_() == r"$$\dfrac{1}{s + 1}$$"


@pytest.mark.parametrize("shape", [(2, 200, 200), (500, 1, 1), (30, 9, 9), (1, 0, 3)])
def test_large_matrices_print_short(shape, rng):
    P = cp.polymat(rng.standard_normal(shape), name="P")
    lines = str(P).split("\n\n")[1].splitlines()
    assert len(lines) < 20 and max(map(len, lines)) < 250 and len(P._latex()) < 10_000


@pytest.mark.parametrize(
    "M",
    [
        sympy.Matrix([[1 / (x + 1), x**3 / (2 * x + 1)], [0, (x**2 - 1) / (x - 1)]]),
        sympy.Matrix([[1 / (z - sympy.I), 2], [1 / (z + 2), sympy.sqrt(2) * z / (z - 0.5)]]),
    ],
)
def test_sympy_models_go_there_and_back(M):
    (symbol,) = M.free_symbols
    expected = np.array(M.subs(symbol, POINT), complex)
    G = cp.dss(M)
    assert G.isdtime(strict=True) == (symbol == z)
    assert_allclose(G(POINT), expected, atol=1e-12)
    assert_allclose(np.array(cp.to_sympy(G).subs(symbol, POINT), complex), expected, atol=1e-12)
    assert cp.structure(M).mcmillan_degree == cp.structure(G).mcmillan_degree


def test_sympy_is_not_imported_unless_used():
    code = "import sys, control_pencil as cp; cp.gcd([1, 1], cp.polymat([1, 1])**2); assert 'sympy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
