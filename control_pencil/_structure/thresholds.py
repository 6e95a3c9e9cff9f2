"""The thresholds that only this layer uses, each with its reason. Sizes are relative to the scaled data."""

from .._linalg.thresholds import TINY

# Roots or coefficients must give the response to this relative error, beyond what the noise in the data explains.
MISFIT = 1e-6
# A point this near a pole or zero, relative to its size, is taken to mean that pole or zero.
SAME_POINT = 1e-6
# A singular value above this is data, unless an earlier stair has dropped noise of more than this times its size.
LARGEST_NOISE = 1e-3
# Rounding scatters a multiple root on a ring. Its polynomial differs from a power by up to this, if the other roots
# show no larger errors.
RING_DEFECT = 1e-7
# A step may cost four digits: dividing by the leading coefficient, or finding a small root along with large ones.
AFFORDABLE_LOSS = 1e-4
# The inverse of a root counts as zero below this, so that the squares of the distances between roots stay finite.
LEAST_INVERSE = TINY**0.5
# Up to this size the pencil may be factored once for each root. Beyond it that would cost more than all else.
CHEAP_SIZE = 100
