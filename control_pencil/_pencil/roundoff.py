"""Roundoff entries: rounding that stands where a zero was meant, as a conversion or a change of basis leaves it.

They get one treatment. Every function first reads its model through `as_read`, and from there on all entries are data.
"""

from __future__ import annotations

import contextlib

import numpy as np

from .._linalg.dense import LU, Array, neighbours
from .._linalg.errors import RangeError, SingularPencilError, warn, withheld_warnings
from .._linalg.thresholds import (
    CANCELLATION,
    DEAR_ORDER,
    EPS,
    EVALUATION_NOISE,
    HALF_THE_DIGITS,
    LEAST_ROUNDOFF,
    MOST_ROUNDOFF,
    PARASITIC,
    ROUNDOFF,
    SIGNIFICANT,
    TRANSFORMATION_NOISE,
)
from .boundary import integrator_count
from .evaluate import factor
from .explicit import ExplicitForm
from .pattern import without_unconnected
from .pencil import SystemPencil
from .scaling import balance
from .transform import Transform
from .zeroing import Zeroing

# Rounding spreads over about this range. Entries within it above the tiny ones show a graded model.
_ROUNDOFF_GAP = 1e4
# Of the entries of a dense matrix, those below a share x of the largest are by chance up to this many times x.
_CHANCE = 30.0
# Rounding scatters a double integrator by half the digits, and its mean by none. Few modes have so little damping.
_CENTRED = 100 * HALF_THE_DIGITS
_FAILURES = SingularPencilError, RangeError, np.linalg.LinAlgError


def explicit_form(pencil: SystemPencil, discrete: bool, tol: float | None = None) -> ExplicitForm:
    """The explicit form of a caller's model. A standard one is that already, and keeps every entry."""
    return ExplicitForm(pencil if pencil.is_standard else as_read(pencil, discrete, tol), discrete, tol)


def as_read(given: SystemPencil, discrete: bool, tol: float | None = None) -> SystemPencil:
    """The pencil with zeros for its roundoff entries; the very same object if it has none.

    Tiny entries go only if the response does not notice near the other modes. Then they go if they plainly are
    rounding, or with a warning if as data they leave the model no explicit form.
    """
    if given.smallest_share >= ROUNDOFF:
        return given
    shares = _shares(given)
    if not ((shares > 0) & (shares < ROUNDOFF)).any():
        return given
    with contextlib.suppress(*_FAILURES):
        if level := _gap_in(shares):
            zeroed = _zeroed(given, shares < level)
            poles = _poles_of(zeroed, discrete)
            plain = _shows_rounding(given) and not _units_explain(given, zeroed)
            plain = plain or _is_harmless(given, zeroed, poles, discrete, bool(tol))
            if plain and np.abs(poles).max(initial=0) < PARASITIC:
                zeroing = Zeroing(given, zeroed, poles, discrete)
                if zeroing.holds_in_any_units or (_is_full_of_rounding(given) and zeroing.holds_beside_neighbours):
                    return zeroed
                if zeroing.keeps_the_modes:
                    _warn_of_leaks_in_A(given, zeroed)
    with contextlib.suppress(*_FAILURES):
        if zeroed_signals := _without_leaks(given, shares, discrete):
            return zeroed_signals
        # Only a division by E can be spoiled by tiny entries, and to try it on a large model would take too long.
        if given.is_standard or given.order >= DEAR_ORDER:
            return given
        zeroed = _zeroed(given, shares < ROUNDOFF)
        if np.array_equal(given.A1, zeroed.A1) and _scaling_lifts_all(given):
            return given
        explicit = ExplicitForm(zeroed, discrete)
        agrees = Zeroing(given, zeroed, explicit.poles, discrete).holds_in_own_units
        if agrees and explicit.holds and not _has_explicit_form(given, discrete, tol):
            warn(
                f"entries of the model below {ROUNDOFF:.0e} of the largest were taken for rounding, since as data they "
                "would spoil its response; any poles and zeros that only they cause are left out"
            )
            return zeroed
    return given


def poles_as_read(explicit: ExplicitForm) -> Array:
    """Its poles, with the integrators that rounding in a standard model has moved back at zero frequency."""
    given, discrete = explicit.pencil, explicit.discrete
    if not given.is_standard:
        return explicit.poles
    # Its warnings are about states that a reduction keeps.
    with withheld_warnings():
        read = as_read(given, discrete)
    poles = explicit.poles if read is given else ExplicitForm(read, discrete).poles
    # A rotation leaves errors in norm that no entry shows. It leaves no zero in A, and no slow equation.
    fastest = np.abs(poles).max(initial=0)
    is_rotated = not discrete and given.A0.all() and (np.abs(given.A0.diagonal()) > HALF_THE_DIGITS * fastest).all()
    return np.where(is_rotated & (np.abs(poles) < CANCELLATION * fastest), 0, poles)


def warn_of_scattered_integrators(given: SystemPencil, poles: Array) -> None:
    """For a continuous model whose stability is asked for: several tiny entries have stayed as data, since they show
    in its response, and they alone keep some of these poles off zero."""
    if given.smallest_share >= ROUNDOFF or not _gap_in(shares := _shares(given)):
        return
    # The slow weights of an H-infinity controller come down to about ten times this level.
    n, level = given.order, EVALUATION_NOISE
    if np.count_nonzero(tiny := (given.A0 != 0) & (shares[0, :n, :n] < level)) < 2:
        return
    ring = poles[np.argsort(np.abs(poles))][: integrator_count(balance(_zeroed(given, shares < level)), False)]
    radius = np.abs(ring).max(initial=0)
    # `control.ss` fills the column of an integrator with rounding.
    fills_a_column = (tiny & (shares[0, :n, :n] < TRANSFORMATION_NOISE)).sum(axis=0).max() > 1
    # Odd units make entries tiny too, but other units then lift them, and the poles are not set around zero.
    is_strewn = (fills_a_column or _shows_rounding(given)) and not _scaling_lifts_all(given)
    if ring.real.any() and (is_strewn or abs(ring.sum()) < _CENTRED * radius):
        warn(
            f"{len(ring)} pole(s) within {radius:.0e} of 0 were not taken for integrators, though only entries below "
            f"{level:.0e} of the largest keep them from it; if those are rounding, as control.ss leaves it in a "
            "transfer function, set them to zero or convert with control_pencil.ss"
        )


def _gap_in(shares: Array) -> float | None:
    """The level below which rounding stands apart from the data. None for a graded model, which fills the gap."""
    level = ROUNDOFF
    while level < MOST_ROUNDOFF and ((shares >= level) & (shares < 4 * level)).any():
        level *= 4
    return None if ((shares >= level) & (shares < level * _ROUNDOFF_GAP)).any() else level


def _zeroed(pencil: SystemPencil, entries: Array) -> SystemPencil:
    L = np.where(entries, 0, [pencil.L0, pencil.L1])
    return SystemPencil(L[0], L[1], pencil.order)


def _without_leaks(given: SystemPencil, shares: Array, discrete: bool) -> SystemPencil | None:
    """The pencil without tiny entries of B and C through which alone some states act, as a computed rigid-body mode
    does on a twist sensor. They go if a cancellation has left them. Otherwise the caller is told."""
    signals = shares.copy()
    signals[:, : given.order, : given.order] = signals[:, given.order :, given.order :] = 0
    if not _gap_in(signals):
        # Modes that live far from a sensor fill the gap, but with all their digits.
        signals *= _has_few_bits(np.array([given.L0, given.L1]))
    if not (level := _gap_in(signals)) or (leak := signals[signals < level].max()) < LEAST_ROUNDOFF:
        return None
    zeroed = _zeroed(given, (signals > 0) & (signals < level))
    before, after = (without_unconnected(Transform(pencil)).pencil for pencil in (given, zeroed))
    if (
        after.order == before.order
        or not Zeroing(given, zeroed, _poles_of(after, discrete), discrete).holds_in_any_units
    ):
        return None
    if _has_few_bits(given.L0[given.L0 != zeroed.L0]).any():
        return zeroed
    if leak >= EPS / SIGNIFICANT:
        _warn_of_leaks(before.order - after.order, "B or C", leak)
    return None


def _warn_of_leaks_in_A(given: SystemPencil, zeroed: SystemPencil) -> None:
    """Where only what a cancellation has left in A connects some states, as it does a conserved total."""
    leaks = np.abs(given.A0 - zeroed.A0)
    if _has_few_bits(leaks[leaks > 0]).any() and not _has_few_bits(given.A0).all():
        before, after = (without_unconnected(Transform(pencil)).order for pencil in (given, zeroed))
        if after < before:
            _warn_of_leaks(before - after, "A", leaks.max() / np.abs(given.A0).max())


def _warn_of_leaks(count: int, matrices: str, share: float) -> None:
    warn(
        f"{count} state(s) act only through entries of {matrices} that are {share:.0e} of the others, and were kept; "
        "if those entries are only rounding, set them to zero"
    )


def _has_few_bits(entries: Array) -> Array:
    """Which of these could be what is left of two numbers that cancel, which has only a few binary digits."""
    return np.frexp(np.abs(entries))[0] * (ROUNDOFF / EPS) % 1 == 0


def _poles_of(pencil: SystemPencil, discrete: bool) -> Array:
    """For a large model, only stand-ins: from its fastest rate down to the slowest that A(s) allows."""
    if pencil.order < DEAR_ORDER:
        return ExplicitForm(pencil, discrete).poles
    scaling = balance(pencil, discrete=discrete, fit=False)
    factored = factor(discrete / scaling.frequency * scaling.pencil.A1 - scaling.pencil.A0)
    return discrete - scaling.frequency * np.geomspace(max(factored.rcond(), HALF_THE_DIGITS), 1, 9) + 0j


def _shares(pencil: SystemPencil) -> Array:
    """The sizes of the entries of L0 and L1, as shares of the largest in A, or in their own input or output."""
    d, size = pencil.order, np.abs([pencil.L0, pencil.L1])
    outputs, inputs = size[:, d:].max(axis=2, keepdims=True, initial=0), size[:, :, d:].max(1, keepdims=True, initial=0)
    scale = np.empty(size.shape)
    scale[:, :d, :d] = size[:, :d, :d].max(axis=(1, 2), keepdims=True, initial=0)
    scale[:, :d, d:] = size[:, :d, d:].max(axis=1, keepdims=True, initial=0)
    scale[:, d:, :d] = size[:, d:, :d].max(axis=2, keepdims=True, initial=0)
    scale[:, d:, d:] = np.minimum(outputs, inputs)
    return np.divide(size, scale, out=size, where=size > 0)


def _shows_rounding(pencil: SystemPencil, count: int = 1) -> bool:
    """Whether more than `count` entries have the size of rounding beside both their row and their column of A.

    Slow modes are no such evidence: they make whole rows or columns tiny.
    """
    d, size = pencil.order, np.abs([pencil.L0, pencil.L1])
    rows, columns = size[:, :, :d].max(axis=2, keepdims=True, initial=0), size[:, :d].max(1, keepdims=True, initial=0)
    largest = ROUNDOFF * np.minimum(rows, columns)
    return len(np.unique(size[(size < largest) & (size * _ROUNDOFF_GAP > largest)])) > count


def _is_full_of_rounding(pencil: SystemPencil) -> bool:
    """Whether so many entries show it, in any units, that none of their size could tell of a weak channel."""
    return _shows_rounding(pencil, pencil.order) and not _scaling_lifts_all(pencil)


def _units_explain(given: SystemPencil, zeroed: SystemPencil) -> bool:
    """Whether entries of E would go that are not tiny in other units, as picogram masses are not."""
    return not np.array_equal(given.A1, zeroed.A1) and _scaling_lifts_all(SystemPencil(given.A0, given.A1, given.order))


def _scaling_lifts_all(pencil: SystemPencil) -> bool:
    """Whether no entry is tiny in other units. No scaling lifts rounding that is strewn among the data."""
    return balance(pencil).pencil.smallest_share > ROUNDOFF * _ROUNDOFF_GAP


def _is_harmless(given: SystemPencil, zeroed: SystemPencil, poles: Array, discrete: bool, inexact: bool) -> bool:
    """Whether no true pole can go: no parasitic one with E, and no slow one that would become an integrator."""
    if not np.array_equal(given.A1, zeroed.A1):
        return False
    # An integrator may move by the rounding of the fastest mode. That far off, det A(s) changes by less than its size.
    fastest = np.abs(poles).max(initial=0) or np.abs(zeroed.A0).max(initial=0) * zeroed.is_standard
    factored = LU((discrete + 1j * CANCELLATION * fastest) * zeroed.A1 - zeroed.A0)
    if inexact or factored.singular:
        return inexact
    with np.errstate(all="ignore"):
        terms = factored.solve(given.A0 - zeroed.A0).diagonal()
    tiny = given.L0[given.L0 != zeroed.L0]
    if not (moved := np.abs(terms).max(initial=0)) > _ROUNDOFF_GAP:
        # It moves further by what a cancellation has left in A, which has few bits among entries that have many.
        left_over = _has_few_bits(tiny) & (np.abs(tiny) < TRANSFORMATION_NOISE * np.abs(zeroed.A0).max(initial=0))
        return bool(moved <= 1 or (left_over.any() and not _has_few_bits(zeroed.A0).all()))
    # A repeated integrator splits far further. A true slow pair has either no damping, or far more than rounding.
    is_damped = abs(terms.sum().imag) > HALF_THE_DIGITS * CANCELLATION * moved
    return bool(is_damped or _has_few_bits(tiny).any())


def _has_explicit_form(pencil: SystemPencil, discrete: bool, tol: float | None) -> bool:
    try:
        return ExplicitForm(pencil, discrete, tol).holds_rescaled
    except _FAILURES:
        return False


def has_entries_below(pencil: SystemPencil, level: float) -> bool:
    """Whether some entries are below `level` times the largest of both their row and column, and not by chance.

    What is found at one level is found at all above it, so that a larger tol never loses a form of the model.
    """
    if pencil.smallest_share >= level:
        return False
    d, size = pencil.order, np.abs([pencil.L0, pencil.L1])
    size[:, d:, d:] = 0
    largest = neighbours(size)
    tiny = (size > 0) & (size < level * largest)
    shares = np.sort(size[tiny] / largest[tiny])
    counts = np.arange(1, len(shares) + 1)
    # Among a few, chance can do far more than on average.
    by_chance = _CHANCE * np.maximum(_CHANCE / counts, 1) * shares * np.count_nonzero(size)
    return bool((counts > by_chance).any())
