"""The pictures of the reports. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._linalg.dense import Array
from .._linalg.thresholds import EPS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Shapes as well as colours differ, so that the pictures can be read in grey.
_STYLES: dict[str, dict[str, Any]] = {
    "poles": {"marker": "x", "color": "tab:blue"},
    "zeros": {"marker": "o", "color": "tab:orange", "markersize": 10},
    "kept": {"marker": "x", "color": "tab:blue"},
    "minimal": {"marker": "x", "color": "tab:blue"},
    "neither": {"marker": "o", "color": "black", "markersize": 10},
    "uncontrollable": {"marker": "s", "color": "tab:red", "markersize": 9},
    "unobservable": {"marker": "D", "color": "tab:purple", "markersize": 8},
    "from linearization": {"marker": "o", "color": "tab:gray", "markersize": 10},
}
# Beyond this ratio of magnitudes, linear axes would pile the slow modes on the origin.
_LINEAR_RANGE = 1e3
# As many names as can be read along an axis.
_MOST_VARIABLES = 16


def plot_structure(ax: Axes | None, title: str, roots: Mapping[str, Array], footnote: str, discrete: bool) -> Axes:
    """A pole-zero map, with a number beside each multiple point."""
    if ax is None:
        ax = new_figure((6.4, 4.8)).add_subplot()
    for (kind, values), height in zip(roots.items(), (7, -15), strict=True):
        points, counts = np.unique(values, return_counts=True)
        _mark(ax, points.real, points.imag, kind, len(values))
        for point, count in zip(points[counts > 1], counts[counts > 1], strict=True):
            style = {"textcoords": "offset points", "color": _STYLES[kind]["color"]}
            ax.annotate(str(count), (point.real, point.imag), (7, height), **style)
    _dress_plane(ax, np.concatenate(list(roots.values())), discrete)
    ax.set_title(f"{title}\n{footnote}", parse_math=False, usetex=False, fontsize="medium")
    return ax


def plot_reduction(
    figure: Figure | None, title: str, groups: Mapping[str, tuple[Array, Array]], tol: float, discrete: bool
) -> Figure:
    """The modes in the plane, and their distances from being hidden in rising order. A group is (modes, distances)."""
    figure = new_figure((10, 4.5)) if figure is None else figure
    plane, ladder = figure.subplots(1, 2)
    modes, distances = (np.concatenate(parts) for parts in zip(*groups.values(), strict=True))
    places = np.argsort(np.argsort(distances, kind="stable")) + 1
    floor, start = min(EPS, tol) / 10, 0
    for kind, (values, own) in groups.items():
        finite = values[np.isfinite(values)]
        _mark(plane, finite.real, finite.imag, kind, len(values), len(values) - len(finite))
        _mark(ladder, places[start : start + len(own)], np.clip(own, floor, 1), kind, 0)
        start += len(own)
    _dress_plane(plane, modes[np.isfinite(modes)], discrete)
    ladder.axhline(tol, color="black", linestyle="--", linewidth=1, label=f"tol = {tol:.0e}")
    ladder.set(yscale="log", ylim=(floor / 5, 5), xlim=(0, len(modes) + 1))
    ladder.set(xlabel="Modes, nearest to hidden first", ylabel="Distance from being hidden")
    ladder.locator_params(axis="x", integer=True)
    ladder.legend(loc="lower right")
    figure.suptitle(title, parse_math=False, usetex=False)
    return figure


def plot_hidden_modes(
    figure: Figure | None,
    title: str,
    groups: Mapping[str, Array],
    modes: Sequence[tuple[str, str, Mapping[str, float]]],
    names: Sequence[str],
    discrete: bool,
) -> Figure:
    """The modes in the plane, and a grid of the variables' shares in some. Each of those is (label, kind, shares)."""
    figure = new_figure((11, 4.5)) if figure is None else figure
    plane, grid = figure.subplots(1, 2, width_ratios=(2, 3))
    for kind, values in groups.items():
        _mark(plane, values.real, values.imag, kind, len(values))
    _dress_plane(plane, np.concatenate(list(groups.values())), discrete)
    figure.suptitle(title, parse_math=False, usetex=False)
    plane.set_title("All modes", fontsize="medium")
    grid.set_title("Share of each variable in a hidden mode (%)" if modes else "No mode is hidden", fontsize="medium")
    if not modes:
        grid.set_axis_off()
        return figure
    shares = np.array([[states.get(name, 0) for name in names] for *_, states in modes]).round(6)
    shown = np.sort(np.argsort(-shares.max(axis=0), kind="stable")[:_MOST_VARIABLES])
    shares = shares[:, shown]
    grid.pcolormesh(shares, cmap="Blues", vmin=0, vmax=2 * shares.max(), edgecolors="white")
    for row, column in np.argwhere(shares.round(2)):
        grid.text(column + 0.5, row + 0.5, f"{100 * shares[row, column]:.0f}", ha="center", va="center")
    style: dict[str, Any] = {
        "rotation": 45,
        "ha": "right",
        "rotation_mode": "anchor",
        "parse_math": False,
        "usetex": False,
    }
    grid.set_xticks(np.arange(len(shown)) + 0.5, [names[k] for k in shown], **style)
    grid.set_yticks(np.arange(len(modes)) + 0.5, [f"{label}\n{kind}" for label, kind, _ in modes], fontsize="small")
    grid.invert_yaxis()
    if len(shown) < len(names):
        grid.set_xlabel(f"The {len(shown)} of {len(names)} variables with the largest shares")
    return figure


def new_figure(size: tuple[float, float]) -> Figure:
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def _mark(ax: Axes, x: Array, y: Array, kind: str, total: int, infinite: int = 0) -> None:
    label = f"{kind} ({total}{f', {infinite} at infinity' if infinite else ''})" if total else None
    ax.plot(x, y, linestyle="none", markerfacecolor="none", label=label, **_STYLES[kind])


def _dress_plane(ax: Axes, points: Array, discrete: bool) -> None:
    """Axes, the stability boundary and the legend."""
    faint: dict[str, Any] = {"color": "0.7", "linewidth": 0.8, "zorder": 0}
    sizes = np.abs(points)
    sizes = sizes[sizes > 100 * EPS * sizes.max(initial=0)]
    least = 1.0 if discrete else sizes.min(initial=np.inf)
    if len(sizes) and sizes.max() > _LINEAR_RANGE * least:
        linear = 10 ** np.floor(np.log10(least))
        for set_scale, set_limits, parts in (
            (ax.set_xscale, ax.set_xlim, points.real),
            (ax.set_yscale, ax.set_ylim, points.imag),
        ):
            set_scale("symlog", linthresh=linear)
            set_limits(5 * min(parts.min(), -linear), 5 * max(parts.max(), linear))
        ax.locator_params(numticks=7)
    else:
        ax.set_aspect("equal", adjustable="datalim")
    if discrete:
        circle = np.exp(2j * np.pi * np.linspace(0, 1, 200))
        ax.plot(circle.real, circle.imag, **faint)
    ax.axhline(0, **faint)
    ax.axvline(0, **faint)
    ax.margins(0.1)
    ax.set(xlabel="Real part", ylabel="Imaginary part")
    if ax.get_legend_handles_labels()[0]:
        ax.legend()
