"""The thresholds that several layers share, each with its reason. Sizes are relative to the scaled data.

A layer's own stand in its `thresholds.py`, and those of a single file at the top of that file.
"""

from functools import cache

import numpy as np

EPS = float(np.finfo(float).eps)
# Added to a divisor that may be zero; a quotient of scaled data stays finite.
TINY = 2.0**-900

# Rounding

# A difference this small, beside its terms, is the rounding of a product, a quotient and the terms themselves.
CANCELLATION = 4 * EPS
# The error in norm that a few unitary steps leave.
TRANSFORMATION_NOISE = 8 * EPS
# Evaluating a model is exact for entries that differ from its own by this share.
EVALUATION_NOISE = 64 * EPS
# An entry this far below those around it may be rounding where a zero was meant.
ROUNDOFF = 256 * EPS
# One rounding hardly ever leaves less than this. What is smaller is a product of small numbers.
LEAST_ROUNDOFF = EPS / 100
# With a trail of smaller ones below it, rounding may be this large. Anything larger is data.
MOST_ROUNDOFF = 100 * ROUNDOFF
# What is known less well than this is only a first guess, and two things that agree this well are one.
HALF_THE_DIGITS = 1e-8
# Errors are estimated by their typical size. A number is beyond doubt if it is this many times its error.
SIGNIFICANT = 10.0
# What one step discards can come back this many times larger in the next, through the sensitivity of its subspace.
ERROR_GROWTH = 1e3
# A matrix is divided by as it is above this reciprocal condition number, which costs four digits at most.
INVERTIBLE = 1e-4
# Entries within this ratio of each other are evenly scaled: what is small in norm is then small beside each of them.
EVEN = 2.0**-16
# A mode this fast, in the caller's unit of time, is parasitic. What is tiny only beside it is data, not its rounding.
PARASITIC = 1e11
# At the default tolerance the backward error is promised to stay under 1e-10.
LARGEST_BACKWARD_ERROR = 9e-11
# Below this reciprocal condition number, a point may be an eigenvalue that rounding has moved.
NEARLY_SINGULAR = 64 * ROUNDOFF


@cache
def default_tolerance(n: int) -> float:
    """The change of the data of order n that rounding explains: that of building the model, and of finding its modes.

    It grows as the rounding of a sum of n terms does.
    """
    return min(1e-12 * max(n / 16, 1) ** 0.5, LARGEST_BACKWARD_ERROR)


def rank_tolerance(n: int) -> float:
    """Below this a singular value of a scaled pencil of order n is rounding: of the data, and of a few stairs."""
    return ROUNDOFF * max(n, 16) ** 0.5


# How far a response may change, besides what the rounding of evaluating it explains

# A reduction may change it by this share of itself, which is far below what a plot or a design could show.
RESPONSE_CHANGE = 1e-8
# Beside a weakly coupled mode, whose removal nothing but the response can justify, by this share only.
WEAK_MODE_CHANGE = 1e-10
# A change of more than this share gets less slack: only rounding that no arithmetic could avoid excuses it.
LARGE_CHANGE = 2e-7
# A conversion has no other form to fall back on. It warns where it loses six digits, down to 110 dB below the peak.
CONVERSION_CHANGE, CONVERSION_FLOOR = 1e-6, 3e-12


def roll_off(n: int) -> float:
    """A channel that has rolled off may also change by rounding in B and C as wholes, up to this share of its peak."""
    return default_tolerance(n) / SIGNIFICANT


# Sizes

# From this order on a Schur form takes long enough that extra care must pay for itself, and stages are reported.
LARGE_ORDER = 256
# From this order on it takes most of a second, and nothing is tried again unless it has failed.
DEAR_ORDER = 900
# A dense pencil of this order takes 1.6 GB, and one Schur form of it many minutes.
MAX_STATES = 10_000
# Sample times that agree this closely are one; single precision is the coarsest way in which one is likely stored.
SAME_SAMPLE_TIME = 1e-6
