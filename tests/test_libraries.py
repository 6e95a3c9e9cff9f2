"""The models of SciPy and pyMOR."""

import sys

import control as ct
import numpy as np
import pytest
import scipy.signal as signal
import scipy.sparse as sp
from numpy.testing import assert_allclose

import control_pencil as cp

S = 0.4 + 0.9j
VALUE = 3 / (S + 0.2)


@pytest.mark.parametrize("dt", [0, 0.1, True])
@pytest.mark.parametrize("form", ["to_tf", "to_zpk", "to_ss"])
def test_scipys_models_are_models_and_operands(form, dt):
    roots = [-0.5], [-0.5, -0.2], 3
    model = getattr(signal.dlti(*roots, dt=dt) if dt else signal.lti(*roots), form)()
    least, one = cp.minreal(model), cp.dss([], [], [], 1)
    assert (len(least.poles()), least.dt, cp.is_minimal(model)) == (1, dt, False)
    assert_allclose([least(S), (one * model)(S), (model * one)(S), 1 / cp.inv(model)(S)], VALUE)
    assert cp.feedback(one, model).dt == dt


def test_several_outputs_and_long_filters_of_scipy():
    assert_allclose(cp.dss(signal.lti([[1, 2], [0, 3]], [1, 1]))(1), [[1.5], [1.5]])
    G = cp.ss(signal.lti(*signal.butter(30, 2e3, analog=True, output="zpk")))
    assert_allclose(np.abs(G([1j, 2e3j])), [1, 0.5**0.5], rtol=1e-7)
    with pytest.raises(ValueError, match="conjugate pairs"):
        cp.dss(signal.lti([], [1j], 1))


@pytest.mark.parametrize("dt", [0, 0.1])
def test_to_pymor_and_back(dt):
    iosys = pytest.importorskip("pymor.models.iosys")
    G = cp.dss(sp.diags([-0.1, -0.5, -0.3]), np.ones(3), [1, 2, 0], 4, sp.diags([1.0, 2, 3]), dt)
    model = cp.to_pymor(G)
    assert isinstance(model, iosys.LTIModel) and model.A.sparse and model.sampling_time == dt
    assert_allclose(model.transfer_function.eval_tf(S), [[G(S)]])
    assert (cp.minreal(model).nstates, cp.minreal(model).dt) == (2, dt)
    assert_allclose([(model - G / 2)(S), cp.dss(model + model)(S) / 4], G(S) / 2)
    with pytest.raises(ValueError, match="sample time"):
        cp.to_pymor(ct.tf(1, [1, 0], True))
    one = np.eye(1)
    assert_allclose(cp.dss(iosys.SecondOrderModel.from_matrices(one, 2 * one, 3 * one, one, one))(1), 1 / 6)


def test_without_pymor_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymor.models.iosys", None)
    with pytest.raises(ImportError, match=r"control_pencil\[pymor\]"):
        cp.to_pymor(ct.ss(-1, 1, 1, 0))
