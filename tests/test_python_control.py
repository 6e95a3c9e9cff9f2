"""python-control's public functions on descriptor systems: each agrees with an equivalent model, or raises clearly.

The proper system is compared with the StateSpace that was planted in it, and the improper one with a transfer
function. Results that depend on the state basis are compared through what does not.
"""

import inspect
import operator
import re
import warnings
from pathlib import Path

import control as ct
import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
import scipy.linalg as la
from numpy.testing import assert_allclose

import control_pencil as cp

matplotlib.use("Agg")

s = ct.tf("s")
OMEGA, TIME, POINT = np.geomspace(0.1, 10, 30), np.linspace(0, 3, 31), 0.3 + 0.8j
OTHER = ct.ss(-4, 1, 1, 0.5)
SLOW = ct.ss([[-1, 2, 0], [-2, -1, 1], [0, 0, -3]], [[0], [1], [2]], [[1, 0.5, -0.2]], 0)
IMPROPER = ct.tf(SLOW) + 2 * s + 1


def disguised(chain_output):
    """SLOW beside a chain at infinity of length two, mixed so that neither A nor E means anything alone."""
    rng = np.random.default_rng(0)
    Q, Z = (la.qr(rng.standard_normal((5, 5)))[0] * rng.uniform(1, 2, 5) for _ in range(2))
    A, E = la.block_diag(SLOW.A, np.eye(2)), la.block_diag(np.eye(3), np.eye(2, k=1))
    B, C = np.vstack([SLOW.B, [[0], [-1]]]), np.hstack([SLOW.C, [chain_output]])
    return cp.dss(Q @ A @ Z, Q @ B, C @ Z, 0, Q @ E @ Z)


def in_order(values):
    return np.sort_complex(np.round(np.ravel(values), 8))


def lines_of(_):
    """The curves that were drawn."""
    return [line.get_xydata() for axes in plt.gcf().axes for line in axes.lines]


def first_curve(plot):
    return np.nan_to_num(lines_of(plot)[0])


def plant_for(controller):
    return ct.tf(SLOW) if isinstance(controller, ct.TransferFunction) else SLOW


def design_plant(G):
    """Disturbance, noise and control in; output, control effort and measurement out."""
    direct = np.array([[0, 0, 0], [0, 0, 1], [0, 1, 0]])
    return np.array([[1.0], [0], [1]]) * G * np.array([[1.0, 0, 1]]) + direct


def state_from_impulse(G):
    return ct.ss(G).B[:, 0]


def regulator_poles(G, design):
    return in_order(design(G, G.C.T @ G.C, 1)[2])


def estimator_poles(G, design):
    return in_order(design(G, 1, 1)[2])


def discrete(G):
    return ct.c2d(G, 0.1)


def estimator(G):
    """From the measurement and the input to the estimated output, at the steady covariance."""
    system = ct.create_estimator_iosystem(G, np.eye(1), np.eye(1))
    steady = np.r_[np.zeros(3), ct.lqe(G, 1, 1)[1].ravel()]
    return G.C @ system.dynamics(0, steady, [1, 2])[:3]


def state_feedback_poles(G):
    observer = ct.ss(
        G.A, np.hstack([0 * G.B, G.B]), np.eye(3), 0, inputs=G.output_labels + G.input_labels, outputs=["a", "b", "c"]
    )
    return in_order(ct.create_statefbk_iosystem(G, G.C, estimator=observer)[1].poles())


# These must work on an improper system too.
ALWAYS = {
    "append": lambda G: ct.append(G, G),
    "bandwidth": ct.bandwidth,
    "bode_plot": lambda G: lines_of(ct.bode_plot(G, OMEGA)),
    "common_timebase": lambda G: ct.common_timebase(G, None),
    "damp": lambda G: in_order(ct.damp(G, doprint=False)[0]),
    "dcgain": ct.dcgain,
    "evalfr": lambda G: ct.evalfr(G, POINT),
    "feedback": lambda G: ct.feedback(G, OTHER, name="loop"),
    "frd": lambda G: ct.frd(G, OMEGA).complex,
    "frequency_response": lambda G: ct.frequency_response(G, OMEGA).complex,
    "freqresp": lambda G: ct.freqresp(G, OMEGA).complex,
    "gangof4_plot": lambda G: lines_of(ct.gangof4_plot(plant_for(G), G, OMEGA)),
    "gangof4_response": lambda G: ct.gangof4_response(plant_for(G), G, OMEGA).complex,
    "iosys_repr": lambda G: "u[0]" in ct.iosys_repr(G, "info"),
    "isctime": ct.isctime,
    "isdtime": ct.isdtime,
    "issiso": ct.issiso,
    "issys": ct.issys,
    "minimal_realization": lambda G: ct.minimal_realization(G, verbose=False),
    "negate": ct.negate,
    "nichols_plot": lambda G: lines_of(ct.nichols_plot(G, OMEGA, grid=False)),
    "nyquist_plot": lambda G: first_curve(ct.nyquist_plot(G, OMEGA)),
    "nyquist_response": lambda G: ct.nyquist_response(G).count,
    "parallel": lambda G: ct.parallel(G, OTHER),
    "pole_zero_map": lambda G: [in_order(ct.pole_zero_map(G).poles), in_order(ct.pole_zero_map(G).zeros)],
    "pole_zero_plot": lambda G: [in_order(line[0].get_xdata()) for line in ct.pole_zero_plot(G).lines[0]],
    "poles": lambda G: in_order(ct.poles(G)),
    "series": lambda G: ct.series(OTHER, G),
    "singular_values_plot": lambda G: lines_of(ct.singular_values_plot(G, OMEGA)),
    "singular_values_response": lambda G: ct.singular_values_response(G, OMEGA).magnitude,
    "timebase": ct.timebase,
    "zeros": lambda G: in_order(ct.zeros(G)),
}
# These may refuse an improper system.
IF_PROPER = {
    "augw": lambda G: ct.augw(G, OTHER, OTHER),
    "balanced_reduction": lambda G: ct.balanced_reduction(G, 2),
    "canonical_form": lambda G: ct.canonical_form(G)[0].A,
    "connect": lambda G: ct.connect(G, [[1, -1]], [1], [1]),
    "create_estimator_iosystem": estimator,
    "create_statefbk_iosystem": state_feedback_poles,
    "describing_function_plot": lambda G: first_curve(ct.describing_function_plot(G, np.tanh, [1, 2], OMEGA)),
    "describing_function_response": lambda G: (
        ct.describing_function_response(G, np.tanh, [1, 2], OMEGA).response.response
    ),
    "disk_margins": lambda G: ct.disk_margins(G, OMEGA),
    "dlqe": lambda G: estimator_poles(discrete(G), ct.dlqe),
    "dlqr": lambda G: regulator_poles(discrete(G), ct.dlqr),
    "find_operating_point": lambda G: ct.find_operating_point(G, np.ones(3), [1], root_method="lm").outputs,
    "forced_response": lambda G: ct.forced_response(G, TIME, np.sin(TIME)).outputs,
    "gram": lambda G: np.trace(ct.gram(G, "c") @ ct.gram(G, "o")),
    "h2syn": lambda G: ct.h2syn(design_plant(G), 1, 1),
    "hankel_singular_values": ct.hankel_singular_values,
    "hinfsyn": lambda G: ct.hinfsyn(design_plant(G), 1, 1)[2],
    "impulse_response": lambda G: ct.impulse_response(G, TIME).outputs,
    "initial_response": lambda G: ct.initial_response(G, TIME, state_from_impulse(G)).outputs,
    "input_output_response": lambda G: (
        ct.input_output_response(G, TIME, 1, solve_ivp_kwargs={"rtol": 1e-9, "atol": 1e-11}).outputs
    ),
    "interconnect": lambda G: ct.interconnect([G, OTHER], [[(1, 0), (0, 0)]], [(0, 0)], [(1, 0)]),
    "linearize": lambda G: ct.linearize(G, 0, 0),
    "linfnorm": lambda G: ct.linfnorm(G)[0],
    "lqe": lambda G: estimator_poles(G, ct.lqe),
    "lqr": lambda G: regulator_poles(G, ct.lqr),
    "margin": lambda G: ct.margin(-5 * G),
    "mixsyn": lambda G: ct.mixsyn(G, OTHER, OTHER)[2][0],
    "modal_form": lambda G: ct.modal_form(G)[0],
    "model_reduction": lambda G: ct.model_reduction(G, [0]).dcgain(),
    "nlsys": lambda G: ct.nlsys(G).linearize(0, 0),
    "observable_form": lambda G: ct.observable_form(G)[0].B,
    "phase_crossover_frequencies": ct.phase_crossover_frequencies,
    "reachable_form": lambda G: ct.reachable_form(G)[0].C,
    "root_locus_map": lambda G: in_order(ct.root_locus_map(G, [1, 2]).loci),
    "root_locus_plot": lambda G: in_order(
        [line.get_xdata() for line in ct.root_locus_plot(G, [1, 2], grid=False).lines[0, 2]]
    ),
    "sample_system": discrete,
    "similarity_transform": lambda G: ct.similarity_transform(G, 2 * np.eye(3)),
    "sisotool": lambda G: first_curve(ct.sisotool(G, omega=OMEGA, tvect=TIME)),
    "ss": ct.ss,
    "ss2io": ct.ss2io,
    "ss2tf": ct.ss2tf,
    "ssdata": lambda G: ct.ss(*ct.ssdata(G)),
    "stability_margins": lambda G: ct.stability_margins(-5 * G),
    "step_info": lambda G: ct.step_info(G, TIME)["Peak"],
    "step_response": lambda G: ct.step_response(G, TIME).outputs,
    "system_norm": lambda G: [ct.system_norm(G, 2), ct.system_norm(G, "inf")],
    "tf": ct.tf,
    "tfdata": lambda G: ct.tf(*ct.tfdata(G)),
    "combine_tf": lambda G: ct.combine_tf([[ct.tf(G), 1]]),
    "split_tf": lambda G: ct.split_tf(ct.tf(G))[0, 0],
    "method dynamics": lambda G: G.output(0, G.dynamics(0, state_from_impulse(G), [1]), [1]),
    "method lft": lambda G: (np.ones((2, 1)) * OTHER * np.ones((1, 2))).lft(G),
    "method returnScipySignalLTI": lambda G: G.returnScipySignalLTI()[0][0].freqresp(OMEGA)[1],
    "method slycot_laub": lambda G: G.slycot_laub([POINT]),
    "on the right of append": lambda G: ct.append(OTHER, G),
    "on the right of feedback": lambda G: [ct.feedback(H, G) for H in (1, OTHER, ct.tf(OTHER))],
    "on the right of a transfer function": lambda G: [s / (s + 1) * G, 1 / s + G, 1 / s - G, 1 / s / G],
    "on the right of frequency data": lambda G: (ct.frd(OTHER, OMEGA) * G).complex,
}
CALLS = ALWAYS | IF_PROPER


def numbers_of(result):
    if isinstance(result, ct.LTI):
        return np.ravel(result(POINT))
    if isinstance(result, list | tuple):
        return np.concatenate([np.zeros(0), *map(numbers_of, result)])
    return np.ravel(result).astype(complex)


def outcome(name, G):
    if not name.startswith(("method", "on the")) and not hasattr(ct, name):
        pytest.skip(f"this python-control has no {name}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return numbers_of(CALLS[name](G))
    except (ImportError, TypeError) as error:
        if "slycot" not in str(error).lower() or ct.slycot_check():
            raise
        pytest.skip("needs slycot")
    finally:
        plt.close("all")


@pytest.mark.parametrize("name", CALLS)
def test_a_proper_system_acts_as_its_state_space(name):
    # Iterations on gamma stop at a tolerance of their own.
    rtol = 1e-3 if name in ("hinfsyn", "mixsyn") else 1e-6
    assert_allclose(outcome(name, disguised([0, 0])), outcome(name, SLOW), rtol=rtol, atol=1e-8)


@pytest.mark.parametrize("name", CALLS)
def test_an_improper_system_acts_as_its_transfer_function_or_is_refused(name, capsys):
    try:
        found = outcome(name, disguised([2, 1]))
    except ValueError as error:
        assert name in IF_PROPER
        # The margin functions print the message and raise one of their own.
        assert "improper" in str(error) + capsys.readouterr().out
    else:
        assert_allclose(found, outcome(name, IMPROPER), rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("name", ["balanced_reduction", "forced_response", "lqr", "linearize", "system_norm", "tf"])
def test_the_damping_of_a_second_order_model_is_never_taken_for_a_feedthrough(name):
    with pytest.raises((AttributeError, TypeError), match=r"cp\.dss|StateSpace"):
        outcome(name, cp.second_order(2, 0.5, 3, 1, 1))


@pytest.mark.parametrize(
    "make",
    [
        lambda: cp.mfd([-3, 6], [1, 1, 0]),
        lambda: cp.rosenbrock([1, 1, 0], [-3, 6], 1),
        lambda: cp.second_order(1, 1, 0, 1, 6, -3),
        lambda: cp.quadruple((6 - 3 * s) / (s**2 + s)),
    ],
)
def test_poles_zeros_gain_and_encirclements_of_the_other_models(make):
    G = make()
    assert_allclose([*in_order(G.poles()), *G.zeros(), G.dcgain()], [-1, 0, 2, np.inf])
    assert ct.nyquist_response(G).count == 2
    assert not isinstance(G, ct.StateSpace) and isinstance(1 / s * G, cp.DescriptorSystem)


@pytest.mark.parametrize(
    "connect",
    [operator.add, operator.sub, operator.mul, ct.feedback, lambda G, N: N - G, lambda G, N: ct.feedback(N, G)],
)
def test_connections_with_a_nonlinear_system(connect):
    saturation = ct.nlsys(None, lambda t, x, u, params: np.tanh(u), inputs=1, outputs=1)

    def step(G):
        return ct.input_output_response(connect(G, saturation), TIME, 2, solve_ivp_kwargs={"rtol": 1e-9}).outputs

    assert_allclose(step(disguised([0, 0])), step(SLOW), atol=1e-4)
    with pytest.raises(cp.ImproperError):
        step(disguised([2, 1]))


def documented_calls():
    """Each call in the manual's table, with each kind of model and what the table says of it."""
    text = (Path(__file__).parent.parent / "docs" / "descriptor-systems.md").read_text(encoding="utf-8")
    table = text[text.index("| python-control's |") :].split("\n\n")[0]
    for row in table.splitlines()[2:]:
        calls, *cells = row.strip("| ").split(" | ")
        for call in re.findall("`(.*?)`", calls):
            yield from ((call, kind, cell) for kind, cell in zip(("proper", "improper", "other"), cells, strict=True))


@pytest.mark.parametrize(("call", "kind", "cell"), list(documented_calls()))
def test_the_table_in_the_manual(call, kind, cell):
    def result(G):
        if call in CALLS:
            return outcome(call, G)
        H = ct.tf(OTHER) if G is IMPROPER else OTHER
        return numbers_of(eval(call, vars(ct) | {"G": G, "H": H, "T": ct.tf(OTHER)}))

    G = {"proper": disguised([0, 0]), "improper": disguised([2, 1]), "other": cp.quadruple(SLOW)}[kind]
    if cell == "yes":
        assert_allclose(result(G), result(IMPROPER if kind == "improper" else SLOW), rtol=1e-3, atol=1e-8)
    else:
        errors = {"`ImproperError`": cp.ImproperError, "an error": (AttributeError, TypeError, ValueError)}
        with pytest.raises(errors[cell]):
            result(G)


def test_the_sweep_covers_every_function_that_takes_a_system():
    covered = {getattr(ct, name, None) for name in CALLS}
    arguments = {"sys", "sys1", "sysc", "xsys", "syslist", "sysdata", "P", "G", "g", "L", "H"}
    missing = {
        function.__name__
        for function in vars(ct).values()
        if inspect.isfunction(function)
        and function not in covered
        and arguments & set(list(inspect.signature(function).parameters)[:1])
    }
    # These need cvxopt, a diagram or two states, and reach the system through A, B, C and D only.
    passivity = {"ispassive", "solve_passivity_LMI", "get_input_ff_index", "get_output_fb_index"}
    assert missing <= passivity | {"connection_table", "phase_plane_plot"}
