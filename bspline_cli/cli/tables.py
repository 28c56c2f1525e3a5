"""Results as Rich tables. Every cell is `Text`, so a name from a file is never read as markup."""

from collections.abc import Iterator, Sequence

import click
from rich import box
from rich.cells import cell_len, set_cell_size
from rich.console import Console, RenderableType
from rich.segment import Segment, Segments
from rich.style import Style
from rich.table import Table
from rich.text import Text

from bspline_cli.cli.status import printable
from bspline_cli.display.summary import MOST_ROWS, Grid, Summary

_GAP = 3  # columns between two cells


def text(words: str, style: str = "") -> Text:
    return Text(printable(words), style=style)


def show(*parts: RenderableType) -> None:
    """Print through Click, since Rich would answer a closed pipe with exit status 1."""
    console = Console(highlight=False)
    with console.capture() as capture:
        for part in parts:
            console.print(part)
    click.echo("\n".join(line.rstrip() for line in capture.get().splitlines()), color=True)


def table(header: Sequence[str], rows: Sequence[Sequence[str | Text]], left: Sequence[int] = (0,)) -> Table:
    """Return a table whose columns are set to the right, but for those in `left`."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, name in enumerate(header):
        result.add_column(text(name), justify="left" if index in left else "right", overflow="fold")
    for row in rows:
        result.add_row(*(cell if isinstance(cell, Text) else text(cell) for cell in row))
    return result


def _slices(lines: Sequence[Sequence[str]], width: int) -> list[list[int]]:
    """Return runs of columns that fit the width, each led by column 0, which labels the rows."""
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    runs = [[0]]
    for index in range(1, len(widths)):
        if len(runs[-1]) > 1 and sum(widths[column] + _GAP for column in runs[-1]) + widths[index] > width:
            runs.append([0])
        runs[-1].append(index)
    return runs


def _fitted(grid: Grid, width: int) -> Iterator[RenderableType]:
    """Yield the grid whole if it fits; else in slices, upright or on its side, whichever takes fewer."""
    upright = [grid.header, *grid.rows]
    sideways = list(zip(*upright, strict=True))
    lines = min(upright, sideways, key=lambda lines: len(_slices(lines, width))) if grid.turns else upright
    for run in _slices(lines, width):
        header, *rows = ([line[column] for column in run] for line in lines)
        yield (len(rows) > MOST_ROWS and _plain(header, rows, width)) or table(header, rows)


def _plain(header: Sequence[str], rows: Sequence[Sequence[str]], width: int) -> Segments | None:
    """Lay out what `table` would, if no cell need fold. Rich takes seconds over a row for each of 5,000 variables."""
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    first, *widths = (max(map(cell_len, column)) for column in zip(*cells, strict=True))
    if (total := first + sum(widths) + _GAP * len(widths)) > width:
        return None
    top, *lines = (
        set_cell_size(label, first)
        + "".join(" " * (_GAP + own - cell_len(cell)) + cell for cell, own in zip(rest, widths, strict=True))
        for label, *rest in cells
    )
    rule = ("-" if Console().options.ascii_only else box.SIMPLE_HEAD.head_row_horizontal) * total
    return Segments([Segment(top, Style(bold=True)), Segment("\n".join(["", rule, *lines, ""]))])


def print_summary(summary: Summary) -> None:
    verdict = text(summary.verdict, "bold green" if summary.answered else "bold yellow")
    facts = Table.grid(padding=(0, _GAP))
    facts.add_column(style="dim", no_wrap=True)
    facts.add_column(overflow="fold")
    for index, (label, value) in enumerate(summary.facts):
        facts.add_row(text(label), text(value, "" if index else "bold"))
    parts: list[RenderableType] = [Text.assemble(text(summary.name, "bold"), ": ", verdict), "", facts]
    for grid in summary.grids:
        parts += ["", text(grid.title, "bold")]
        for index, piece in enumerate(_fitted(grid, Console().width)):
            parts += ["", piece] if index else [piece]
    if summary.notes:
        parts += ["", *map(text, summary.notes)]
    show(*parts)
