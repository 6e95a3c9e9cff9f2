"""What the tables and pictures tell a reader."""

import io

import control as ct
import numpy as np
import pytest
from matplotlib.figure import Figure

import control_pencil as cp

s = ct.tf("s")
ODD_NAME = r"<b>$\nothing{$"


def plant(**labels):
    """A mode at 2 that no input reaches, and one at -3 that no output sees."""
    return ct.ss(np.diag([-1, 2, -3]), [[1], [0], [1]], [[1, 1, 0]], 0, **labels)


def drawn(ax):
    return {line.get_label(): line.get_xydata().tolist() for line in ax.lines if line.get_label()[0] != "_"}


def test_a_reduction_points_out_the_unstable_hidden_mode_only():
    lines = [" ".join(line.split()) for line in str(cp.strongly_minimal(plant(name="G"))).splitlines()]
    assert lines[:3] == ["Reduction of G: order 3 -> 1", "uncontrollable 2", "unobservable -3"]
    assert lines[-1].startswith("Unstable hidden mode at 2:")
    assert "modes at 2, -3:" in str(cp.strongly_minimal(plant(dt=1)))


def test_eigenvalues_of_the_linearization_raise_no_alarm():
    copies = str(cp.strongly_minimal(ct.combine_tf([[1 / (s - 1), 2 / (s - 1)], [2 / (s - 1), 4 / (s - 1)]])))
    algebraic = str(cp.strongly_minimal(cp.dss(np.diag([-1, 1]), [[1], [1]], [[1, 1]], 0, np.diag([1, 0]))))
    assert "copies of poles" in copies
    assert "1 at infinity" in algebraic
    assert "Unstable" not in copies + algebraic
    assert "Unstable hidden mode at 1:" in str(cp.strongly_minimal((s - 1) / ((s - 1) * (s + 2))))


def test_a_long_list_is_cut_short():
    assert "-13 and 12 more" in str(cp.structure(ct.ss(np.diag(-np.arange(1, 21)), np.eye(20), np.eye(20), 0)))


@pytest.mark.parametrize("report", [cp.structure, cp.strongly_minimal, cp.kalman_decomposition])
def test_a_name_stays_text(report):
    found = report(plant(name=ODD_NAME, states=["a", ODD_NAME, "c"]))
    assert ODD_NAME in str(found)
    assert "&lt;b&gt;" in found._repr_html_()
    assert "<b>" not in found._repr_html_()
    figure = Figure()
    found.plot(figure.add_subplot() if report is cp.structure else figure)
    # As a formula, the name would fail to draw.
    figure.savefig(io.BytesIO(), format="png")


def test_the_pole_zero_map_marks_each_point_once_with_its_multiplicity():
    ax = cp.structure((s - 2) ** 2 / (s * (s + 1) ** 3)).plot(Figure().add_subplot())
    lines = drawn(ax)
    np.testing.assert_allclose(lines["poles (4)"], [[-1, 0], [0, 0]])
    np.testing.assert_allclose(lines["zeros (2)"], [[2, 0]])
    assert [text.get_text() for text in ax.texts] == ["3", "2"]
    assert "zeros of order 2" in ax.get_title()


def test_the_reduction_plot_puts_removed_modes_below_the_tolerance():
    plane, ladder = cp.strongly_minimal(plant()).plot(Figure()).axes
    assert drawn(plane) == {"kept (1)": [[-1, 0]], "uncontrollable (1)": [[2, 0]], "unobservable (1)": [[-3, 0]]}
    kept, uncontrollable, unobservable, _, tol = (line.get_ydata() for line in ladder.lines)
    assert max(*uncontrollable, *unobservable) < tol[0] < kept[0]


def test_a_reduction_reconciles_the_orders_of_an_improper_model():
    G = cp.dss((s**3 + 1) / (s + 2))
    assert len(cp.dssdata(cp.minreal(G)).A) == 4
    assert "2 as a quadruple, with s in B, C or D; McMillan degree 3; 4 variables as" in str(cp.strongly_minimal(G))
    assert "quadruple" not in str(cp.strongly_minimal(plant()))


def test_the_table_of_hidden_modes_is_short_and_starts_with_the_unstable_ones():
    A = np.diag(-np.arange(1.0, 201))
    A[-2:, -2:] = [[0.5, 3], [-3, 0.5]]
    found = cp.kalman_decomposition(ct.ss(A, np.ones((200, 1)), np.eye(1, 200), 0))
    lines = [" ".join(line.split()) for line in str(found).splitlines()]
    assert lines[6:8] == ["0.5 ± 3j NOT STABLE, unobservable; x[198] 50%, x[199] 50%", "-2 unobservable; x[1] 100%"]
    assert len(lines) == 18 and "188 more" in lines[-2] and lines[-1].startswith("Not detectable")


def test_the_decomposition_plot_names_the_variables_of_each_hidden_mode():
    plane, grid = cp.kalman_decomposition(plant(states=list("abc"))).plot(Figure()).axes
    assert drawn(plane) == {"minimal (1)": [[-1, 0]], "uncontrollable (1)": [[2, 0]], "unobservable (1)": [[-3, 0]]}
    assert [label.get_text() for label in grid.get_yticklabels()] == [
        "2, NOT STABLE\nuncontrollable",
        "-3\nunobservable",
    ]
    assert [label.get_text() for label in grid.get_xticklabels()] == list("abc")
    np.testing.assert_allclose(grid.collections[0].get_array().ravel(), [0, 1, 0, 0, 0, 1])
