"""Minimal realizations, descriptor systems and rational-matrix structure for python-control."""

from ._api.approximation import HankelSingularValues, balred, hsvd, stabsep
from ._api.assembly import adjoint, block, hstack, vstack
from ._api.connections import append, feedback, interconnect, inv, parallel, series
from ._api.conversions import dss, dssdata, quadruple, ss, tf, to_pymor
from ._api.factors import coprime, inner_outer, solve
from ._api.kalman_report import HiddenMode, KalmanDecomposition
from ._api.minimal import minreal, strongly_minimal
from ._api.norms import linfnorm, norm, nugap
from ._api.polynomial import mfd, polymat, rosenbrock, second_order
from ._api.polynomial_methods import det, diophantine, gcd, smith_mcmillan, to_sympy
from ._api.polynomial_results import CommonDivisor, SmithMcMillan
from ._api.properties import is_minimal, is_proper, is_strongly_irreducible, is_strongly_minimal
from ._api.reduction_report import Reduction
from ._api.resampling import d2c, d2d
from ._api.responses import forced_response, initial_response, step_response
from ._api.states import is_controllable, is_detectable, is_observable, is_stabilizable, kalman_decomposition, sminreal
from ._api.structure import kronecker_structure, null_space, poles, structure, zeros
from ._api.structure_report import KroneckerStructure, Structure
from ._api.transforms import c2d, split
from ._io.interface import load, save
from ._linalg.errors import ImproperError, SingularPencilError, ToleranceWarning
from ._models.descriptor import DescriptorSystem
from ._models.polynomial import PolynomialMatrix
from ._models.quadruple import Quadruple

__all__ = [
    "CommonDivisor",
    "DescriptorSystem",
    "HankelSingularValues",
    "HiddenMode",
    "ImproperError",
    "KalmanDecomposition",
    "KroneckerStructure",
    "PolynomialMatrix",
    "Quadruple",
    "Reduction",
    "SingularPencilError",
    "SmithMcMillan",
    "Structure",
    "ToleranceWarning",
    "adjoint",
    "append",
    "balred",
    "block",
    "c2d",
    "coprime",
    "d2c",
    "d2d",
    "det",
    "diophantine",
    "dss",
    "dssdata",
    "feedback",
    "forced_response",
    "gcd",
    "hstack",
    "hsvd",
    "initial_response",
    "inner_outer",
    "interconnect",
    "inv",
    "is_controllable",
    "is_detectable",
    "is_minimal",
    "is_observable",
    "is_proper",
    "is_stabilizable",
    "is_strongly_irreducible",
    "is_strongly_minimal",
    "kalman_decomposition",
    "kronecker_structure",
    "linfnorm",
    "load",
    "mfd",
    "minreal",
    "norm",
    "nugap",
    "null_space",
    "parallel",
    "poles",
    "polymat",
    "quadruple",
    "rosenbrock",
    "save",
    "second_order",
    "series",
    "sminreal",
    "smith_mcmillan",
    "solve",
    "split",
    "ss",
    "stabsep",
    "step_response",
    "strongly_minimal",
    "structure",
    "tf",
    "to_pymor",
    "to_sympy",
    "vstack",
    "zeros",
]
