"""Minimal realizations, descriptor systems and rational-matrix structure for python-control."""

from ._api.connections import append, feedback, interconnect, inv, parallel, series
from ._api.conversions import dss, dssdata, quadruple, ss, tf, to_pymor
from ._api.minimal import minreal, strongly_minimal
from ._api.polynomial import mfd, polymat, rosenbrock, second_order
from ._api.polynomial_methods import det, diophantine, gcd, smith_mcmillan, to_sympy
from ._api.polynomial_results import CommonDivisor, SmithMcMillan
from ._api.properties import is_minimal, is_proper, is_strongly_irreducible, is_strongly_minimal
from ._api.reduction_report import Reduction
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
    "ImproperError",
    "KroneckerStructure",
    "PolynomialMatrix",
    "Quadruple",
    "Reduction",
    "SingularPencilError",
    "SmithMcMillan",
    "Structure",
    "ToleranceWarning",
    "append",
    "c2d",
    "det",
    "diophantine",
    "dss",
    "dssdata",
    "feedback",
    "gcd",
    "interconnect",
    "inv",
    "is_minimal",
    "is_proper",
    "is_strongly_irreducible",
    "is_strongly_minimal",
    "kronecker_structure",
    "load",
    "mfd",
    "minreal",
    "null_space",
    "parallel",
    "poles",
    "polymat",
    "quadruple",
    "rosenbrock",
    "save",
    "second_order",
    "series",
    "smith_mcmillan",
    "split",
    "ss",
    "strongly_minimal",
    "structure",
    "tf",
    "to_pymor",
    "to_sympy",
    "zeros",
]
