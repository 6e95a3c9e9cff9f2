"""The thresholds that several files of the reduction share, each with its reason."""

from .._linalg.thresholds import HALF_THE_DIGITS, SIGNIFICANT, default_tolerance

# Noise grows from stair to stair, so staircases also propose at this level. The proposal is refined, then verified.
LOOSE_STAIR = 1e-7
# Up to this order a trial takes milliseconds, so that every proposer gets its full effort, with a caller's tol too.
CHEAP_ORDER = 64
# A change of the response above this share of what is allowed is worth a Gauss-Newton step; in a large model, where
# that step costs several Schur forms, only above the second.
COMFORTABLE, COMFORTABLE_IF_LARGE = 0.03, 0.5
# At these sizes of s a lost pole at infinity shows, however weak it is.
FAR = (1.37e4, 1.37e8, 1.37e12)


def loosest_stair(tol: float) -> float:
    """The highest level at which a staircase proposes. Noise starts higher in inexact data: 4e-3 for a tol of 1e-4."""
    return max(1e-4, tol**0.6)


def close_call(n: int) -> float:
    """A kept mode this near to being hidden may owe that to our own errors, so other ways of looking are tried.

    In a large model the eigenvalues crowd, and sound modes come this near by chance.
    """
    return max(HALF_THE_DIGITS / max(n / 128, 1) ** 3, SIGNIFICANT * default_tolerance(n))
