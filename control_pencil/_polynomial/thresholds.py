"""The thresholds of the polynomial methods, each with its reason."""

from .._linalg.thresholds import EPS

# A coefficient this far below the terms that were summed for it is their rounding, and would pass for a higher degree.
SUM_ROUNDING = 16 * EPS
# A coefficient that is exactly zero, beyond the first or last that is not, weighs this many times more in a fit. It
# then stays zero to six more digits, and least squares lose no more than three.
EXACT_ZERO_WEIGHT = 1e3
# A computed coefficient that adds less than this share of the tolerance to its identity is made an exact zero.
NEGLIGIBLE = 1e-2
# The pivots of a Sylvester matrix of high degree fall smoothly. A step of this ratio shows that its rank ends there.
RANK_GAP = 1e7
# Sylvester matrices are dense, and one of this many rows takes minutes.
LARGEST_SYLVESTER_MATRIX = 5000
# An equation holds if its residual is this small beside its terms: the rounding of the products that made its data.
SOLVED = 256 * EPS
