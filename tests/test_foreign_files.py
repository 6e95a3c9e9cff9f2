"""Files that other programs write: the right system, or an error that says how to get it."""

import gzip
import sys

import control as ct
import numpy as np
import pytest
import scipy.io
import scipy.signal
import scipy.sparse
from numpy.testing import assert_allclose

import control_pencil as cp

A, B, C = np.array([[-1.0, 2], [0, -3]]), np.array([[0.0], [1]]), np.array([[1.0, 0]])
D, E = np.array([[0.5]]), np.diag([2.0, 1])
PLANT = {"A": A, "B": B, "C": C, "D": D, "E": E}  # at s = 1 it is 2/3


@pytest.fixture
def loaded(tmp_path):
    def load(variables, **keywords):
        scipy.io.savemat(tmp_path / "model.mat", variables)
        return cp.load(tmp_path / "model.mat", **keywords)

    return load


def cells(*rows):
    array = np.empty((len(rows), len(rows[0])), object)
    for i, j in np.ndindex(array.shape):
        array[i, j] = rows[i][j]
    return array


def renamed(template):
    return {template.format(role): M for role, M in PLANT.items()}


@pytest.mark.parametrize("template", ["{}r", "{}_red", "sys{}", "Arm_{}"])
def test_the_matrices_that_are_named_like_the_chosen_ones_are_used(loaded, template):
    full = {"A": np.eye(3), "B": np.ones(3), "C": np.ones(3), "E": np.eye(3)}
    chosen = {role: template.format(role) for role in "ABC"}
    assert loaded(renamed(template) | full, **chosen)(1) == pytest.approx(2 / 3)
    assert loaded(renamed(template), A=chosen["A"])(1) == pytest.approx(2 / 3)
    assert loaded(renamed(template), **chosen, D=None, E=None)(1) == pytest.approx(1 / 4)
    assert loaded(renamed(template) | {"A": A, "B": B, "C": C})(1) == pytest.approx(1 / 4)


@pytest.mark.parametrize(
    ("extra", "keywords", "message"),
    [
        ({"E_mat": E}, {}, "E_mat could be the model's E"),
        ({"mass": E}, {}, "mass could be the model's E"),
        ({"extra": {"E": E}}, {}, r"extra\.E could be the model's E"),
        ({"D1": 3}, {}, "D1 could be the model's D"),
        ({"sample_time": 0.1}, {}, "sample_time = 0.1 may or may not"),
        ({"Ad": A, "Ts": 0.1}, {}, "Ts = 0.1 may or may not"),
        ({"Ar": A, "Dr": 1, "D": 2}, {"A": "Ar"}, "both Dr and D"),
    ],
)
def test_a_variable_that_could_belong_to_the_model_is_asked_about(loaded, extra, keywords, message):
    with pytest.raises(ValueError, match=message):
        loaded({"A": A, "B": B, "C": C} | extra, **keywords)


def test_a_broken_directory_of_an_archive_hides_no_matrix(tmp_path):
    np.savez(tmp_path / "model.npz", **PLANT)
    data = bytearray((tmp_path / "model.npz").read_bytes())
    data[data.rindex(b"D.npy") - 14] = 200  # the length of its comment
    (tmp_path / "model.npz").write_bytes(data)
    with pytest.raises(ValueError, match="damaged"):
        cp.load(tmp_path / "model.npz")


def test_suitesparse_octave_and_vector_layouts(loaded):
    problem = {"A": scipy.sparse.csc_array(A), "name": "x", "aux": {"B": B, "C": C, "D": D, "E": E}}
    assert loaded({"Problem": problem})(1) == pytest.approx(2 / 3)
    assert loaded({role.lower(): M for role, M in PLANT.items()} | {"tsam": 0.1}).dt == 0.1
    assert_allclose(loaded({"A": A, "B": B, "C": np.eye(2), "D": np.array([1.0, 2])}).D, [[1], [2]])
    assert_allclose(cp.dssdata(loaded(PLANT | {"B": scipy.sparse.csc_array(B != 0)})).B, B)
    twice = scipy.sparse.csc_matrix(([1.0, 1, 1], [0, 0, 1], [0, 2, 3]), (2, 2))
    assert_allclose(cp.dssdata(loaded(PLANT | {"E": twice})).E, E)


def test_a_modelica_linearization(loaded):
    names = np.array(["x.a", "x.b", "force", "y"])
    G = loaded({"ABCD": np.block([[A, B], [C, D]]), "nx": 2, "xuyName": names})
    assert G(1) == pytest.approx(3 / 4)
    assert (G.state_labels, G.input_labels) == (["x_a", "x_b"], ["force"])
    with pytest.raises(ValueError, match="nx must be"):
        loaded({"ABCD": np.eye(3), "nx": 4})


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"num": [1, 2], "den": [1, 3, 4]}, [[3 / 8]]),
        ({"num": [[1, 2], [0, 4]], "den": [1, 3, 4]}, [[3 / 8], [1 / 2]]),
        ({"num": cells([[1, 0, 0], 2]), "den": cells([[1, 1], [1, 3]])}, [[1 / 2, 1 / 2]]),
        ({"z": [], "p": [-1 + 1j, -1 - 1j], "k": 10}, [[2]]),
        ({"z": [-1, -2, 3], "p": -3, "k": 2}, [[-6]]),
        ({"z": [[-1, np.inf]], "p": [-3, -4], "k": [10, 20]}, [[1], [1]]),
        ({"z": cells([[], -2]), "p": cells([-1, [-1, -5]]), "k": [[2, 8]]}, [[1, 2]]),
    ],
)
def test_fractions_and_roots(loaded, variables, expected):
    G = loaded(variables | {"Ts": 0.5})
    assert G.dt == 0.5
    assert_allclose(G(1, squeeze=False), expected)


def test_the_roots_of_a_long_filter_are_not_multiplied_out(loaded):
    z, p, k = scipy.signal.butter(24, 0.01, output="zpk")
    G = loaded({"z": z, "p": p, "k": k, "Ts": 1})
    assert abs(G(np.exp(0.01j * np.pi))) == pytest.approx(0.5**0.5)


def test_scalar_parameters_do_not_pass_for_the_model(loaded):
    variables = {"a": 1, "b": 2, "c": 3, "num": 1, "den": [1, 2, 3]}
    with pytest.raises(ValueError, match=r"A=None.*num=None"):
        loaded(variables)
    assert loaded(variables, A=None)(1) == pytest.approx(1 / 6)
    assert loaded(variables, num=None)(2) == pytest.approx(6)


def octave_object(classname, **fields):
    return scipy.io.matlab.MatlabObject(np.array([[tuple(fields.values())]], [(key, "O") for key in fields]), classname)


def test_octave_objects(loaded):
    lti = octave_object("lti", tsam=0.1, inname=cells(["force"]), outname=cells([""]), name="arm")
    G = loaded({"sys": octave_object("ss", a=A, b=B, c=C, d=D, e=E, stname=cells(["p"], ["v"]), lti=lti)})
    assert G(1) == pytest.approx(2 / 3)
    assert (G.dt, G.name, G.input_labels, G.state_labels) == (0.1, "arm", ["force"], ["p", "v"])
    num, den = (cells([octave_object("tfpoly", poly=np.array(P))]) for P in ([1.0, 2], [1.0, 3, 4]))
    G = loaded({"sys": octave_object("tf", num=num, den=den, lti=lti)})
    assert isinstance(G, ct.TransferFunction) and (G(1), G.input_labels) == (3 / 8, ["force"])


@pytest.fixture
def by_matlab(tmp_path):
    """Writes objects in the layout of MATLAB's own files."""
    matio = pytest.importorskip("matio")

    def write(classname, version="v7", delay=0.0, beside=(), **data):
        delays = np.array([[(np.array([[delay]]), np.zeros((1, 1)))]], [("Input", "O"), ("Output", "O")])
        opaque = matio.utils.matclass.MatlabOpaque
        data = opaque(data | {"Delay": delays, "Ts": np.array([[0.1]])}, f"ltipack.{classname}data")
        own = {"Data_": data, "IOSize_": np.ones((1, 2)), "InputName_": cells([np.array(["force"])])}
        matio.save_to_mat(tmp_path / "model.mat", {"sys": opaque(own, classname), **dict(beside)}, version=version)
        return tmp_path / "model.mat"

    return write


OBJECTS = {
    "ss": {role.lower(): M for role, M in PLANT.items()},
    "tf": {"num": cells([np.array([[0.0, 2]])]), "den": cells([np.array([[1.0, 2]])])},
    "zpk": {"z": cells([np.zeros((0, 1))]), "p": cells([np.array([[-2.0]])]), "k": np.array([[2.0]])},
}


@pytest.mark.parametrize("version", ["v7", "v7.3"])
@pytest.mark.parametrize("classname", OBJECTS)
def test_matlab_objects(by_matlab, classname, version):
    G = cp.load(by_matlab(classname, version, **OBJECTS[classname]))
    assert (G(1), G.dt, G.input_labels) == (pytest.approx(2 / 3), 0.1, ["force"])
    with pytest.raises(ValueError, match=r"sys\.InputDelay is not zero"):
        cp.load(by_matlab(classname, version, delay=2.0, **OBJECTS[classname]))
    with pytest.raises(ValueError, match="unknown layout"):
        cp.load(by_matlab(classname, version, other=A))


def test_without_the_extra_plain_matrices_load_and_the_rest_says_how_to_install_it(by_matlab, monkeypatch):
    for version, beside in (("v7", {}), ("v7.3", PLANT), ("v7", PLANT)):
        path = by_matlab("tf", version, beside=beside, **OBJECTS["tf"])
        with monkeypatch.context() as patch:
            patch.setitem(sys.modules, "matio", None)
            if version == "v7" and beside:
                assert cp.load(path).dt == 0
            else:
                with pytest.raises(ValueError, match=r'pip install "control_pencil\[matlab\]"'):
                    cp.load(path)
    assert cp.load(path, struct="sys").dt == 0.1


def write_set(folder, template, matrices):
    for role, M in matrices.items():
        with (gzip.open if template.endswith(".gz") else open)(folder / template.format(role), "wb") as file:
            scipy.io.mmwrite(file, scipy.sparse.coo_array(M) if role in "AEK" else M)


@pytest.mark.parametrize("template", ["plant.{}", "my_plant_{}.mtx", "{}.mtx", "rail.1.{}.mtx.gz"])
def test_a_matrix_market_set_from_any_file_or_its_folder(tmp_path, template):
    write_set(tmp_path, template, PLANT)
    (tmp_path / "plant.m").write_text("% a script")
    for path in (tmp_path, *(tmp_path / template.format(role) for role in PLANT)):
        assert cp.load(path)(1) == pytest.approx(2 / 3)
    write_set(tmp_path, "beam.{}", {"M": E, "K": -A, "B": B, "C": C})
    assert cp.load(tmp_path / "beam.K")(1) == pytest.approx(1 / 6)
    with pytest.raises(ValueError, match="2 sets"):
        cp.load(tmp_path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("real general\n2 2 1\n1 1 1.5D+02", r"line 3 of p\.E, '1 1 1\.5D\+02'"),
        ("real general\n2 2 1\n1 1 1,5\n", "line 3"),
        ("integer general\n%\n2 2 1\n1 1 1.5\n", "line 4"),
        ("real general\n2 2 2\n1 1 1\n", "damaged"),
        ("reel", r"p\.E has no sound"),
    ],
)
def test_a_bad_matrix_market_file_is_neither_misread_nor_passed_over(tmp_path, text, message):
    write_set(tmp_path, "p.{}", PLANT)
    (tmp_path / "p.E").write_text("%%MatrixMarket matrix coordinate " + text)
    with pytest.raises(ValueError, match=message):
        cp.load(tmp_path / "p.A")
