"""Every threshold of the package, each with its reason. Sizes are relative to the scaled data."""

import numpy as np

EPS = float(np.finfo(float).eps)
# Added to a divisor that may be zero; a quotient of scaled data stays finite.
TINY = 2.0**-900

# Structure

# A removed mode this near the stability boundary is reported as unstable: rounding could have put it on either side.
STABILITY_BOUNDARY = 1e3 * EPS
# In reports, a removed eigenvalue this near a kept one is a copy of it. A fivefold root is scattered about as far.
SAME_POLE = 1e-3
# A singular value above this is data, unless an earlier stair has dropped noise of more than this times its size.
LARGEST_NOISE = 1e-3
# A singular value is data if it is this many times larger than its change when noise is added to the pencil.
SIGNIFICANT = 10.0
# Poles and zeros must give the determinant to this relative error, beyond what the noise in the data explains.
DETERMINANT_MISFIT = 1e-6
# Dividing by the leading coefficient, which is many times faster than QZ, may cost up to four digits.
STANDARD_FORM_RCOND = 1e-4
# Eigenvalues this much smaller than the pencil have lost as many digits, and are computed again from a nearer shift.
SMALL_ROOT = 1e-4
# The inverse of a root counts as zero below this, so that the squares of the distances between roots stay finite.
LEAST_INVERSE = TINY**0.5
# A Newton step polishes a root only if it is this short beside the gap to the next: a cluster's errors must cancel.
NEWTON_STEP = 1e-6
# Rounding scatters a multiple root on a ring, whose polynomial differs from a power by no more than this.
RING_DEFECT = 1e-7
# On that ring, distinct roots change the determinant by order one; a multiple root fits it at least this well.
RING_MISFIT = 1e-2
# A point this near a pole or zero, relative to its size, is taken to mean that pole or zero.
SAME_POINT = 1e-6
# Two square projections of a system surely share a zero that agrees to the first figure, and not beyond the second.
SHARED_ZERO, UNSHARED_ZERO = 1e-12, 1e-4
# A fraction in lowest terms must have the original's values to this relative error, beyond the rounding of both.
FRACTION_MISFIT = 1e-8
# Coefficients that give the response near the poles less well than this no longer describe the system.
COEFFICIENT_MISFIT = 1e-6

# Reduction

# At the default tolerance the backward error is promised to stay under 1e-10.
LARGEST_BACKWARD_ERROR = 9e-11
# Up to this order a run takes milliseconds, so that each rung of a caller's tolerance can have the full effort.
CHEAP_ORDER = 64


def default_tolerance(n: int) -> float:
    """The change of the data of order n that rounding explains: that of building the model, and of finding its modes.

    It grows as the rounding of a sum of n terms does.
    """
    return min(1e-12 * max(n / 16, 1) ** 0.5, LARGEST_BACKWARD_ERROR)


def ladder(n: int) -> list[float]:
    """The tolerances that are tried between the default and the caller's: two in a decade where a run is cheap."""
    rungs = (float(f"{step}e{power}") for power in range(-12, 0) for step in ((1, 3) if n <= CHEAP_ORDER else (1,)))
    return [rung for rung in rungs if rung > default_tolerance(n)]


def near_miss(n: int) -> float:
    """A kept mode this near to being hidden may owe that to our own errors, so other ways of looking are tried.

    In a large model the eigenvalues crowd, and sound modes come this near by chance.
    """
    return max(1e-8 / max(n / 128, 1) ** 3, TOO_CLOSE * default_tolerance(n))


# What one step discards can come back this many times larger in the next, through the sensitivity of its subspace.
ERROR_GROWTH = 1e3
# A backward error above this share of the default tolerance is worth a Gauss-Newton step, in all but a large model.
POLISH_ABOVE = 0.1
# A mode that is kept, yet within this factor of the tolerance, was too close to call.
TOO_CLOSE = 10.0
# A mode's distance is a first-order estimate, so the ladder skips only the rungs this far below it.
ESTIMATE_SLACK = 30.0
# A second look at a near miss allows this many times the noise; what it proposes is verified as strictly as ever.
SECOND_LOOK = 1e3
# An entry this far below the largest of both its row and its column may be rounding where a zero was meant.
DUST = 256 * EPS
# It is taken for that if it stays this small in a scaling that ignores it, and the other entries then fit better.
STILL_DUST = 1e-11
# Rounding spreads over about this range below that level. Entries within it above the level show a graded model.
DUST_SPREAD = 1e4
# An eigenvalue solver often leaves an integrator this near to zero, beside the fastest mode. A wider bound would catch
# more of them, but also a true pole 15 decades down.
COMPUTED_INTEGRATOR = 4 * EPS
# Among random entries a share of about three times a level is below it. Ten times as many are no accident.
CHANCE_DUST = 30.0
# Gaussian elimination takes only pivots above this share of the largest entry, which bounds its loss of digits.
SAFE_PIVOT = 1e-3
# In a basis that holds an identity matrix, entries below this are tried as exact zeros, which keeps a model sparse.
SNAP = 1e-10
# A hidden mode's vector is polished if y B is this large: the subspace of many such would inherit far more.
ROUGH = 16 * EPS
# A mode is faint if its input is small for another reason than cancellation: this share of the terms is left.
FAINT = 1e-3
# The normwise error that transformed data carry besides what was discarded.
TRANSFORMATION_NOISE = 8 * EPS
# Noise grows from stair to stair, so staircases also propose at these levels. The proposal is refined, then verified.
LOOSE_STAIRS = (1e-4, 1e-7)
# The same inside a group of eigenvalues, as powers of the ratio of signal to noise.
LOOSE_GROUP_STAIRS = (0.85, 0.6, 0.3, 0.0)
# Eigenvalues this close, for their size, are examined together: apart, their vectors would lose half their digits.
SAME_EIGENVALUE = 1e-8
# Eigenvalues are examined together if this many times their errors could make them meet.
OVERLAP = 4.0
# A group this narrow, beside the matrix, is one eigenvalue that rounding has scattered: a triple one, at most.
TIGHT_SCATTER = 1e-4
# A group whose projector is larger joins its neighbours: Gauss-Newton steps must start from a few good digits. On a
# second look, coarser groups suit Jordan chains and finer ones suit companion matrices.
PROJECTOR_LIMITS = (1e6, 1e2, 1e11)
# States whose responses are in proportion to this many digits are proposed as copies; a long cascade loses a few.
SAME_STATE = 1e-12
# A second look forms no group larger than this, unless the first did: no staircase so long sees anything new.
LARGEST_GROUP = 256
# A staircase of this many stairs, all clear, has hidden nothing through the growth of its noise.
SHORT_STAIRCASE = 4
# Up to this order a staircase on the whole model is often that clear, and takes half the time of a Schur form's way.
SMALL_ORDER = 16
# Entries within this ratio of each other are evenly scaled: what is small in norm is then small beside each of them.
EVEN = 2.0**-16
# A large random matrix has a few tiny entries by chance; this share of each row and column must be even.
MOST_ENTRIES = 0.9
# From this order on a reduction takes long enough to be worth a quicker way that may fail, and a report of its stages.
LARGE_ORDER = 256
# That way is not unitary, and is given up if it makes an entry this large: under two digits are lost.
MILD_GROWTH = 64.0
# A1 is inverted as it is above this reciprocal condition number; below, a change of variable may lose less.
INVERTIBLE = 1e-4

# The response may change by this share of itself, which is far below what a plot or a design could show,
RESPONSE_CHANGE = 1e-8
# or by what this relative change of each entry would do: evaluating the original has errors of that kind.
EVALUATION_NOISE = 64 * EPS
# A change of more than this share gets less slack: only `certain_noise` excuses it.
LARGE_CHANGE = 2e-7
# Rounding reaches all channels alike, but the weakest of N is by chance N times below the others. Beyond this many,
# weak channels get slack in proportion, so that a sound result is no likelier to be refused.
FEW_CHANNELS = 16
# A channel that has rolled off may also change by rounding in B and C as wholes, up to this share of its peak.
ROLL_OFF_NOISE, ROLL_OFF_PEAK = 1e-13, 1e-12
# An integrator has no peak, so none counts for more than this: a response as large as the data has not rolled off.
HIGHEST_PEAK = RESPONSE_CHANGE / ROLL_OFF_PEAK
# Beside a faint mode, whose removal nothing but the response can justify, it may change by this share only.
FAINT_CHANGE = 1e-10
# At these sizes of s a lost pole at infinity shows, however weak it is.
FAR = (1.37e4, 1.37e8, 1.37e12)
# So far from the modes, or at another scaling's frequencies, only a change of this share counts.
ROUGH_CHANGE = 1e-2
# In the caller's own units, or another scaling's, a change of more than this share of the peak makes it another system.
OWN_UNITS_CHANGE = 1e-7
# Where that noise moves the states by more than this share, it no longer acts linearly and the point tells nothing.
FIRST_ORDER = 0.1
# A caller's tol explains this many times its typical effect on the response.
TOL_EFFECT = 10.0
# Only within this ratio of a removed mode may it explain everything, as it does inside the ring of a Jordan block.
BESIDE_REMOVED = 50.0
# From this many equal poles on, the ring that rounding makes of them is wide enough to hold a zero that is not theirs.
SHORTEST_CHAIN = 3
# Poles are counted from the first of these distances at which the response does not overflow. A zero that is nearer
# may cancel one, and is left to the other tests.
COUNTING_RADII = (1e-6, 1e-3, 3e-2)
# Other poles and zeros may make such a count fall short of a whole number by this much.
WHOLE_NUMBER = 0.1
# A change of the response above this share of what is allowed is worth a Gauss-Newton step; in a large model, where
# that step costs several Schur forms, only above the second.
COMFORTABLE, COMFORTABLE_IF_LARGE = 0.03, 0.5
# One that is this many times too large is beyond such steps: they win back four digits at most.
HOPELESS = 1e5


def largest_tol_effect(tol: float) -> float:
    """However sensitive the model, a caller's tol explains no more than this share of the terms of its response."""
    return 3 * tol**0.5


def certain_noise(terms: float) -> float:
    """The relative error in each entry that no reduction can avoid, if a row has this many entries to sum."""
    return 8 * EPS * max(terms / 16, 1) ** 0.5


def rank_tolerance(n: int) -> float:
    """Below this a singular value of a scaled pencil of order n is rounding: of the data, and of a few stairs."""
    return 256 * EPS * max(n, 16) ** 0.5


# If those rank decisions change the response, the last ones tried are this much stricter: a few units of rounding.
STRICTEST_RANK = 1 / 64

# Models

# A dense pencil of this order takes 1.6 GB, and one Schur form of it many minutes.
MAX_STATES = 10_000
# A difference this small, relative to its terms, is the rounding of a product, a quotient and the terms themselves.
CANCELLATION = 4 * EPS
# Sample times that agree this closely are one; single precision is the coarsest way in which one is likely stored.
SAME_SAMPLE_TIME = 1e-6
# A state meets its constraints if it does so to half the digits, as one that was computed or copied will.
CONSISTENT = 1e-8
# A Schur form costs about as much as this many complex LU factorizations, so a shorter sweep takes none.
SWEEP_POINTS = 24
# A refined value of the response is final once its residual and its last correction are this small.
SWEEP_CORRECTION = 1e-10
# An entrywise residual this small is the rounding of computing it, which no solver can improve on.
SWEEP_BACKWARD_ERROR = 8 * EPS
# Refinement that needs more steps gains under three digits in each, and another shift does better.
SWEEP_STEPS = 4

ROUNDOFF = DUST
HALF_THE_DIGITS = 1e-8
CONVERSION_CHANGE, CONVERSION_FLOOR = 1e-6, 1e-11
ROLL_OFF = ROLL_OFF_PEAK
WEAK_MODE_CHANGE = FAINT_CHANGE
NEARLY_SINGULAR = 1e-11
ROUNDOFF_GAP = DUST_SPREAD
