"""Markdown tables that also line up in a terminal."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence


def number(value: float, digits: int = 3) -> str:
    """At least so many significant digits, without an exponent. Empty for a figure that was not measured."""
    if not math.isfinite(value):
        return ""
    decimals = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:.{max(decimals, 0)}f}"


def count(value: float) -> str:
    return f"{value:.0f}" if math.isfinite(value) else ""


def table(header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> str:
    """The first `labels` columns are aligned left. Columns with no entry are left out, and so is an empty table."""
    body = [[cell.replace("|", "\\|") for cell in row] for row in rows]
    widths = {
        column: max(3, *(len(row[column]) for row in [header, *body]))
        for column in range(len(header))
        if any(row[column] for row in body)
    }

    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(cells) + " |"

    def aligned(row: Sequence[str]) -> str:
        return line(row[c].ljust(width) if c < labels else row[c].rjust(width) for c, width in widths.items())

    rule = line("-" * (width - 1) + ("-" if c < labels else ":") for c, width in widths.items())
    return "\n".join([aligned(header), rule, *map(aligned, body)]) if body else ""


def section(title: str, introduction: str, *tables: str) -> str:
    """Nothing, if all tables are empty."""
    return "\n\n".join(filter(None, [f"## {title}", introduction, *tables])) + "\n\n" if any(tables) else ""
