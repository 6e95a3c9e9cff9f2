"""Each example runs as a user would run it, and prints its result."""

import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parent.parent / "examples"
# The command, the optional packages that it needs, and a line of what it must print.
RUNS = [
    ("quickstart.py", "", "control_pencil.minreal: 60 states"),
    ("ideal_pid.py", "", "r -> u: improper, grows like s^1"),
    ("rlc_network.py", "", "7 nodal variables, 5 states"),
    ("constrained_mechanism.py", "", "9 variables, 6 explicit states"),
    ("hidden_modes.py", "", "With the sensor at 'left', observable: True"),
    ("matrix_fraction.py", "", "minimal descriptor system: 5, with rank E = 4"),
    ("pole_placement.py", "", "  6.0   1.000"),
    ("mixed_sensitivity.py", "slycot", "minimal:  3 variables"),
    ("large_sparse.py", "pymor", "minreal: 55 states"),
    ("unstable_circuit.py", "slycot", "reduced to 6 finite poles"),
    ("loop_shaping.py", "slycot", "controller of order 3, margin 0.644"),
    ("benchmark_balred.py --states 30 --repeats 1", "slycot", "masses and springs  norm"),
    ("paper_tables.py", "", "Structural indices: (-1, 1) at 0, (-5, -1) at infinity"),
    ("parameter_sweep.py", "joblib", "right spring 1.00: 6 of 10 states"),
    ("parameter_sweep.py dask", "joblib distributed", "right spring 1.00: 6 of 10 states"),
    ("benchmark_minreal.py --size 30 --repeats 1 --memory", "ctrlsys threadpoolctl slycot", "leaves 18 states"),
    ("benchmark_structure.py --size 20 --repeats 1", "", "McMillan degree 10"),
    ("benchmark_smith.py --size 3 --degree 4", "sympy", "factors of degrees [0, 1, 2]"),
    ("benchmark_sweep.py --states 30 --points 50", "", "30 states, 2 by 2"),
]


def test_every_example_is_run():
    assert {command.split()[0] for command, *_ in RUNS} == {path.name for path in EXAMPLES.glob("*.py")}


@pytest.mark.parametrize(("command", "needs", "expected"), RUNS, ids=[run[0] for run in RUNS])
def test_example(command, needs, expected, tmp_path):
    if missing := [name for name in needs.split() if not importlib.util.find_spec(name)]:
        pytest.skip(f"needs {missing}")
    name, *arguments = command.split()
    run = subprocess.run(
        [sys.executable, EXAMPLES / name, *arguments], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )
    assert run.returncode == 0, run.stderr
    assert expected in run.stdout
    assert "ToleranceWarning" not in run.stderr
