"""No global state, and imports that go one way."""

import ast
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from hard_models import FAMILIES, case_of
from numpy.testing import assert_array_equal

import control_pencil as cp

LAYERS = ["_linalg", "_pencil", "_minimal", "_structure", "_polynomial", "_systems", "_models", "_api", "_io"]
PROBE = """
import copy, sys, warnings
{before}
import control as ct, numpy as np, scipy.linalg

def state():
    spaces = [ct, np, ct.StateSpace, ct.TransferFunction, ct.LTI, ct.InputOutputSystem]
    names = [{{key: id(value) for key, value in vars(space).items() if callable(value)}} for space in spaces]
    settings = copy.deepcopy(dict(ct.config.defaults)), np.geterr(), np.get_printoptions(), list(warnings.filters)
    return names, settings, np.random.get_state()[1].tobytes(), np.random.get_state()[2]

before = state()
import control_pencil as cp
G = ct.ss([[-1, 2], [0, -3]], [[0], [1]], [[1, 0]], 0)
assert cp.minreal(G + G).nstates == 2 and cp.structure(cp.append(G, ct.tf("s"))).mcmillan_degree == 3
assert state() == before
"""


def test_importing_and_calling_change_nothing_with_or_without_slycot():
    for before in ("", "sys.modules['slycot'] = None"):
        subprocess.run([sys.executable, "-c", PROBE.format(before=before)], check=True)


def test_threads_agree_with_serial_calls():
    def work(model):
        return (*cp.dssdata(cp.minreal(model, form="descriptor")), cp.zeros(model))

    models = [case_of(name, FAMILIES[name][1][0], seed=0).model for name in list(FAMILIES)[::4]]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(work, [model for model in models for _ in range(3)]))
    for k, results in enumerate(together):
        for found, expected in zip(results, work(models[k // 3]), strict=True):
            assert_array_equal(found, expected)


def imports_of(path, root):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = path.relative_to(root).parts[: -node.level] if node.level else ()
            yield from ((*package, *(node.module or alias.name).split("."))[0] for alias in node.names)


def test_each_layer_imports_only_those_below_it():
    root = Path(cp.__file__).parent
    for k, layer in enumerate(LAYERS):
        forbidden = {*LAYERS[k + 1 :], *["control"] * (layer not in LAYERS[-3:])}
        for path in (root / layer).rglob("*.py"):
            imported = set(imports_of(path, root))
            assert not imported & forbidden, path
            assert "slycot" not in imported or path.name == "slicot.py"
