"""Polynomial matrices in mathematical notation, as text for a terminal and as LaTeX for a notebook."""

from __future__ import annotations

import html
import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._linalg.dense import Array

# Of a larger matrix or a longer polynomial, only both ends are shown.
_MOST_ROWS, _MOST_TERMS = 8, 12
# A matrix that is wider than this is listed entry by entry.
_LINE = 110


@dataclass(frozen=True)
class Notation:
    """Writes polynomials, given lowest power first, with four digits as python-control does."""

    discrete: bool
    latex: bool = False

    @property
    def variable(self) -> str:
        return "z" if self.discrete else "s"

    def polynomial(self, coefficients: Array) -> str:
        powers = _both_ends(np.flatnonzero(coefficients)[::-1].tolist(), _MOST_TERMS)
        terms = [self._dots("c") if k is None else self._term(coefficients[k], k) for k in powers]
        return " + ".join(terms).replace("+ -", "- ") or "0"

    def fraction(self, numerator: Array, denominator: Array) -> str:
        """With a monic denominator."""
        parts = [self.polynomial(numerator), self.polynomial(denominator)]
        if len(denominator) == 1:
            return parts[0]
        if self.latex:
            return r"\dfrac{{{}}}{{{}}}".format(*parts)
        return " / ".join(f"({part})" if " " in part else part for part in parts)

    def matrix(self, shape: tuple[int, ...], entry: Callable[[int, int], str], *, diagonal: bool = False) -> str:
        """The matrix whose entries `entry` writes."""
        if shape == (1, 1):
            return entry(0, 0)
        if not all(shape):
            return r"[\,]" if self.latex else "[]"
        rows, columns = (_both_ends(list(range(size)), _MOST_ROWS) for size in shape)
        cells = [
            [self._dots("v" if i is None else "c") if i is None or j is None else entry(i, j) for j in columns]
            for i in rows
        ]
        if self.latex:
            return r"\begin{bmatrix}" + r" \\ ".join(" & ".join(row) for row in cells) + r"\end{bmatrix}"
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        if sum(widths) + 3 * len(widths) <= _LINE:
            return "\n".join("[ " + "   ".join(map(str.ljust, row, widths)) + " ]" for row in cells)
        listed = [(k, k) for k in range(min(shape))] if diagonal else list(np.ndindex(shape))
        lines = ["..." if at is None else f"{list(at)}  {entry(*at)}" for at in _both_ends(listed, 2 * _MOST_ROWS)]
        return "\n".join(lines)

    def polynomial_matrix(self, P: Array) -> str:
        return self.matrix(P.shape[1:], lambda i, j: self.polynomial(P[:, i, j]))

    def _dots(self, direction: str) -> str:
        return rf"\{direction}dots" if self.latex else "..."

    def _term(self, coefficient: complex, power: int) -> str:
        number = self._number(coefficient)
        if not power:
            return number
        exponent = "" if power == 1 else f"^{{{power}}}" if self.latex else f"^{power}"
        return {"1": "", "-1": "-"}.get(number, f"{number} ") + self.variable + exponent

    def _number(self, value: complex) -> str:
        real, imag = value.real, value.imag
        text = f"({real:.4g}{imag:+.4g}j)" if real and imag else f"{imag:.4g}j" if imag else f"{real:.4g}"
        return re.sub(r"e([+-]\d+)", lambda e: rf" \cdot 10^{{{int(e[1])}}}", text) if self.latex else text


def _both_ends(items: list[Any], most: int) -> list[Any]:
    """With None in the place of those that are left out."""
    return [*items] if len(items) <= most else [*items[: most // 2 - 1], None, *items[1 - most // 2 :]]


def named(name: str, matrix: str) -> str:
    """The text "name = matrix", its lines aligned."""
    return f"{name} = " + textwrap.indent(matrix, " " * (len(name) + 3)).lstrip()


def formula_as_html(heading: str, latex: str) -> str:
    # The classes keep MathJax from reading dollar signs in a name as a formula.
    return f'<pre class="tex2jax_ignore mathjax_ignore">{html.escape(heading)}</pre>\n$${latex}$$'
