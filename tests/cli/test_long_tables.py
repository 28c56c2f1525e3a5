"""A table with a row for each of very many variables is laid out without Rich, and looks the same."""

import pytest

from bspline_cli.cli import tables
from bspline_cli.display.summary import Grid, Summary


@pytest.mark.parametrize("longest", [5, 200])
def test_a_long_table_looks_like_a_short_one(capsys, monkeypatch, longest):
    names = ("幅", "[bold]", "y" * longest, *(f"x{index}" for index in range(40)))
    rows = tuple((str(number), *(str(number * 7**index % 1000) for index in range(len(names)))) for number in (1, 2))
    summary = Summary("model", "optimal", True, (), (Grid("2 minimizers", ("#", *names), rows),), ("A note.",))
    tables.print_summary(summary)
    by_rich = capsys.readouterr().out
    monkeypatch.setattr(tables, "MOST_ROWS", 0)
    tables.print_summary(summary)
    assert capsys.readouterr().out == by_rich
