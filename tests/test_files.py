import json
import os
import pickle
from pathlib import Path

import control as ct
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_array_equal

import control_pencil as cp

A, B, C = np.array([[-1.0, 2], [0, -3]]), np.array([[0.0], [1]]), np.array([[1.0, 0]])
E, THIRD = np.array([[1.0, 0.5], [0, 0]]), 1 / 3
NAMES = {"inputs": ["force ä"], "outputs": ["<y>"], "name": "plant"}
# The files in saved/ hold these very models, so this table may grow but must not change.
MODELS = {
    "ss": lambda: ct.ss(A * THIRD, B, C, -0.0, 0.1, states=["x", "v"], **NAMES),
    "tf": lambda: ct.tf([[[THIRD, 1, 0], [2]]], [[[1, 3], [1, 0, 5e-324]]], True),
    "dss": lambda: cp.dss(A, B * 1j, C, THIRD, E, dt=None, states=["x", "v"], **NAMES),
    "quadruple": lambda: cp.Quadruple(A, E, B, -B, C, THIRD * C, 1, 2, **NAMES),
    "polymat": lambda: cp.polymat([0, THIRD, 1e300], dt=2, **NAMES),
    "mfd": lambda: cp.mfd(C.T * THIRD, [E, A], "left"),
    "rosenbrock": lambda: cp.rosenbrock([E, A, A], [B, B], C, [THIRD, 0], **NAMES),
    "second_order": lambda: cp.second_order(E, THIRD * A, A, B, Cv=C, **NAMES),
    "static": lambda: ct.ss([], [], [], [[THIRD, 2]], 0),
}


def contents(model):
    """All that must survive, with the matrices as bytes."""
    if isinstance(model, ct.TransferFunction):
        arrays = [c.astype(float) for c in (*model.num_array.flat, *model.den_array.flat)]
    else:
        arrays = [model.A, model.B, model.C, model.D] if type(model) is ct.StateSpace else model._arguments().values()
    data = [M if isinstance(M, str) else (M.shape, M.dtype, M.tobytes()) for M in arrays]
    name = None if model.name.startswith("sys[") else model.name
    states = model._variable_names if isinstance(model, cp.DescriptorSystem) else model.state_labels
    return type(model), data, repr(model.dt), model.input_labels, model.output_labels, states, name


@pytest.fixture
def written(tmp_path):
    def write(suffix=".mat", options=None, **variables):
        path = tmp_path / f"model{suffix}"
        np.savez(path, **variables) if suffix == ".npz" else scipy.io.savemat(path, variables, **options or {})
        return path

    return write


@pytest.mark.parametrize("suffix", [".mat", ".npz"])
@pytest.mark.parametrize("kind", MODELS)
def test_a_saved_model_comes_back_whole(kind, suffix, tmp_path):
    cp.save(tmp_path / f"G{suffix}", MODELS[kind]())
    assert contents(cp.load(tmp_path / f"G{suffix}")) == contents(MODELS[kind]())
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("suffix", [".mat", ".npz"])
@pytest.mark.parametrize("kind", MODELS)
def test_files_of_format_version_1_still_open(kind, suffix):
    assert contents(cp.load(Path(__file__).parent / "saved" / "version_1" / f"{kind}{suffix}")) == contents(
        MODELS[kind]()
    )


def test_other_programs_read_the_matrices_and_a_later_version_is_refused(tmp_path, written):
    cp.save(tmp_path / "G.mat", MODELS["ss"]())
    variables = scipy.io.loadmat(tmp_path / "G.mat")
    assert_array_equal(variables["A"], A * THIRD)
    record = json.loads(variables["control_pencil"].item())
    assert (variables["Ts"].item(), record["version"]) == (0.1, 1)
    with pytest.raises(ValueError, match=r"format version 3.*upgrade"):
        cp.load(written(control_pencil=json.dumps(record | {"version": 3})))


def test_a_failed_save_leaves_the_good_file(tmp_path, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "G.npz"
    cp.save(path, MODELS["ss"]())
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match=r"No space.*G\.npz"):
        cp.save(path, MODELS["tf"]())
    assert contents(cp.load(path)) == contents(MODELS["ss"]()) and list(tmp_path.iterdir()) == [path]
    with pytest.raises(ValueError, match=r"\.mat or \.npz"):
        cp.save(tmp_path / "G.txt", MODELS["ss"]())


@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}])
def test_sparse_and_integer_matrices_among_other_variables(written, options):
    sparse = scipy.sparse.csc_matrix
    path = written(
        options=options, A=sparse(A), B=B.astype(np.int16), C=C.astype(np.uint8), E=sparse(E), w=np.ones(9), note="x"
    )
    for found, expected in zip(cp.dssdata(cp.load(path)), (A, B, C, [[0]], E), strict=True):
        assert_array_equal(found, expected)


@pytest.mark.parametrize("suffix", [".mat", ".npz"])
@pytest.mark.parametrize(("Ts", "dt"), [(0, 0), (0.25, 0.25), (-1, True)])
def test_lower_case_names_vectors_and_Ts(written, suffix, Ts, dt):
    G = cp.load(written(suffix, a=A, b=B.ravel(), c=C.ravel(), d=2, Ts=Ts))
    assert G.dt is dt or G.dt == dt != 1
    assert G(1.5) == pytest.approx(ct.ss(A, B, C, 2)(1.5))


def test_a_struct_is_found_and_two_need_a_choice(written):
    plant = {"A": A, "B": B, "C": C, "D": [], "E": []}
    assert_array_equal(cp.load(written(sys=plant, t=np.arange(4))).A, A)
    path = written(full=plant, small=plant | {"A": 2 * A})
    with pytest.raises(ValueError, match="struct='full', struct='small'"):
        cp.load(path)
    assert_array_equal(cp.load(path, struct="small").A, 2 * A)


def test_a_D_that_goes_with_M_and_K_is_damping(written):
    M, damping, K = np.diag([1.0, 2]), 0.1 * np.eye(2), np.array([[2.0, -1], [-1, 2]])
    expected = (C @ np.linalg.solve(-M + 1j * damping + K, B)).item()
    assert cp.load(written(M=M, D=damping, K=K, B=B, C=C))(1j) == pytest.approx(expected)
    first_order = cp.dssdata(cp.second_order(M, damping, K, B, C))._asdict()
    assert cp.load(written(**first_order | {"M": M, "D": damping, "K": K}))(1j) == pytest.approx(expected)


def test_a_missing_C_is_not_guessed(written):
    path = written(A=A, B=B, E=E)
    with pytest.raises(ValueError, match=r"no matrix C.*C='B\.T'"):
        cp.load(path)
    assert_array_equal(cp.dssdata(cp.load(path, C="B.T")).C, B.T)


def test_what_cannot_be_read_says_why_and_what_to_do(written, tmp_path):
    model = scipy.io.matlab.MatlabObject(np.array([(A,)], dtype=[("a", object)]), "ss")
    for variables, message in [
        ({"sys": model}, r"MATLAB ss object of an unknown layout.*dssdata\(sys\)"),
        ({"x": A}, "neither A, B and C.*A='Ar'"),
        ({"A": A * np.nan, "B": B, "C": C}, "A contains NaN"),
        ({"A": A, "a": A, "B": B, "C": C}, "both A and a"),
        ({"A": A, "B": B, "C": C, "InputDelay": 1}, "delay.*pade"),
    ]:
        with pytest.raises(ValueError, match=rf"model\.mat: .*{message}"):
            cp.load(written(**variables))
    for start, message in [
        (b"# Created by Octave 10.3.0\n# name: A", "Octave's own formats.*'-v7'"),
        (b"", "empty"),
        (b"1,2\n3,4", "not a .mat"),
    ]:
        (tmp_path / "other.mat").write_bytes(start)
        with pytest.raises(ValueError, match=message):
            cp.load(tmp_path / "other.mat")


def test_nothing_is_unpickled(written, monkeypatch):
    path = written(".npz", A=np.array(scipy.sparse.csr_matrix(A), dtype=object), B=B, C=C)
    for name in ("load", "loads"):
        monkeypatch.setattr(pickle, name, lambda *_, **__: pytest.fail("unpickled"))
    with pytest.raises(ValueError, match=r"pickled.*toarray"):
        cp.load(path)


@pytest.mark.parametrize("suffix", [".mat", ".npz"])
def test_a_damaged_file_is_refused_or_still_gives_the_same_model(tmp_path, suffix):
    path, model = tmp_path / f"G{suffix}", MODELS["dss"]()
    cp.save(path, model)
    whole, refused = path.read_bytes(), 0
    for k in range(0, len(whole), 5):
        for damaged in (whole[:k], whole[:k] + bytes([whole[k] ^ 0x55]) + whole[k + 1 :]):
            path.write_bytes(damaged)
            try:
                assert contents(cp.load(path)) == contents(model)
            except ValueError:
                refused += 1
    assert refused > len(whole) / 5
