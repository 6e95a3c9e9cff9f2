from dataclasses import replace

import control as ct
import numpy as np
import pytest
from hard_models import FAMILIES, case_of, in_odd_units, with_algebraic_outputs, with_lumped_masses

import control_pencil as cp


@pytest.fixture
def case(name, size):
    """Built before `either_way` hides slycot, which python-control needs for some families."""
    return case_of(name, FAMILIES[name][1][size], seed=0)


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("size", [0, 1])
def test_the_least_order_and_the_same_response(case, either_way):
    result = cp.minreal(case.model, form="descriptor")
    assert len(cp.dssdata(result).A) == case.order
    assert case.error(result) < 1e-8


@pytest.mark.parametrize("name", FAMILIES)
def test_the_structure_has_that_order_too(name):
    case = case_of(name, FAMILIES[name][1][0], seed=1)
    found = cp.structure(case.model)
    assert found.mcmillan_degree + len(found.infinite_pole_orders) == case.order


def test_the_scale_of_the_given_units_does_not_hide_leading_coefficients():
    case = case_of("polynomial_in_odd_units", 12, seed=10)
    assert np.abs(case.model.coeffs[0]).max() < 1e-15
    result = cp.dss(case.model)
    assert len(cp.dssdata(result).A) == case.order
    assert case.error(result) < 1e-8


@pytest.mark.parametrize(("name", "size"), [("integrator_chains", 32), ("mixed_delay_lines", 30)])
def test_a_long_chain_at_zero_does_not_pass_for_a_singular_pencil(rng, name, size):
    case = case_of(name, size, seed=0)
    for dressed in (with_lumped_masses(rng, case), with_algebraic_outputs(case)):
        assert case.error(dressed.model) < 1e-7


def test_a_minimal_model_with_lumped_masses_comes_back_bit_for_bit(rng):
    model = with_lumped_masses(rng, case_of("minimal_cascade", 12, seed=0)).model
    for found, given in zip(cp.dssdata(cp.minreal(model)), cp.dssdata(model), strict=True):
        np.testing.assert_array_equal(found, given)


def test_the_structure_of_a_long_cascade_whose_zeros_at_infinity_scatter_beyond_all_range():
    rng = np.random.default_rng(4)
    zero = rng.uniform(0.2, 0.4)
    platoon = ct.series(*[ct.ss(ct.tf([1, zero], [1, 1.5, 0.3]))] * 20)
    found = cp.structure(in_odd_units(rng, platoon + platoon, 12))
    assert (found.mcmillan_degree, found.infinite_zero_orders) == (40, (20,))
    assert found.finite_zeros.mean() == pytest.approx(-zero)


@pytest.mark.parametrize(("size", "seed"), [(24, 5), (40, 4)])
def test_units_that_span_24_decades_are_not_taken_for_rounding(size, seed):
    case = case_of("stiff_loop", size, seed)
    G = in_odd_units(np.random.default_rng(seed), case.model, 12)
    assert case.error(cp.minreal(with_algebraic_outputs(replace(case, model=G)).model)) < 1e-8


@pytest.mark.parametrize("seed", [100, 101])
def test_the_roll_off_of_a_long_cascade_is_kept(seed):
    assert cp.minreal(case_of("minimal_cascade", 30, seed).model).nstates == 30


@pytest.mark.parametrize("method", ["auto", "staircase"])
def test_a_delay_cancels_no_zero_of_the_plant(method):
    model = case_of("delayed_plant", 20, seed=0).model
    np.testing.assert_array_equal(cp.minreal(model, method=method).A, model.A)
    assert cp.is_minimal(model)
    assert np.count_nonzero(cp.poles(model) == 0) == 20
    assert len(cp.zeros(model)) == 3


def test_a_tolerance_may_still_shorten_a_delay_line():
    model = case_of("delayed_plant", 20, seed=0).model
    margin = cp.strongly_minimal(model).margin
    assert margin < 1e-10
    assert cp.minreal(model, tol=margin).nstates < model.nstates


@pytest.mark.filterwarnings("ignore::control_pencil.ToleranceWarning")
@pytest.mark.parametrize("seed", [4, 10])
def test_the_height_of_an_integrator_excuses_no_change(seed):
    case = case_of("sampled_integrators", 10, seed)
    G = in_odd_units(np.random.default_rng(seed), case.model, 12)
    assert case.error(cp.minreal(with_algebraic_outputs(replace(case, model=G)).model)) < 1e-6


@pytest.mark.parametrize("seed", [105, 119])
def test_a_member_of_a_chain_that_rounding_leaves_inside_its_ring_goes_with_it(seed):
    case = case_of("integrator_chains", 16, seed)
    assert cp.minreal(case.model).nstates == case.order
