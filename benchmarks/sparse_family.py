"""A seeded family of sparse programs: production and storage over many periods.

Each period makes goods from material, may buy more goods, and carries a stock of both into the next period, so the
balances join all periods into one model. The cost is a convex quadratic. Only the seasons, whose number is fixed, make
the model nonconvex: each has a binary for an extra shift, and a yield that multiplies its first period's production.
So the relaxation stays tight as the periods grow in number, and the time shows the cost of size alone.
"""

import random
from collections.abc import Sequence
from pathlib import Path

from benchmarks.markdown import table, whole
from benchmarks.runs import ONE_MINIMIZER, run_bspopt

SIZES = (50, 500, 5_000)
SEASONS = 5
PERIOD_BOX = {"make": 12, "buy": 20, "order": 30, "goods": 25, "material": 25}  # upper bounds
LEAST_SIZE = SEASONS * (2 + len(PERIOD_BOX))  # a period in each season


def sparse_program(variables: int, seed: int) -> str:
    """Return the YAML of a program with so many variables, rounded down to whole periods.

    Buying all that is demanded is feasible.
    """
    chance = random.Random(f"sparse {variables} {seed}")
    periods = (variables - 2 * SEASONS) // len(PERIOD_BOX)

    def number(low: float, high: float) -> str:
        return f"{chance.uniform(low, high):.2f}"

    box, costs, rows = [], [], []
    for season in range(SEASONS):
        own = range(season * periods // SEASONS, (season + 1) * periods // SEASONS)
        box += [f"shift{season}: [0, 1]", f"yield{season}: [0.9, 1]"]
        costs += [f"{len(own)}*{number(0.5, 6)}*shift{season}", f"{number(1, 3)}*yield{season}"]
        for t in own:
            box += [f"{name}{t}: [0, {most}]" for name, most in PERIOD_BOX.items()]
            costs += [f"{number(0.05, 0.15)}*make{t}^2", f"{number(0.2, 0.4)}*buy{t}^2", f"{number(7, 9)}*buy{t}"]
            costs += [f"{number(0.02, 0.06)}*order{t}^2", f"{number(0.5, 1.5)}*order{t}"]
            costs += [f"{number(0.1, 0.3)}*goods{t}", f"{number(0.05, 0.15)}*material{t}"]
            made = f"yield{season}*make{t}" if t == own[0] else f"make{t}"
            goods, material = (f"goods{t - 1}", f"material{t - 1}") if t else ("0", "0")
            rows += [
                f"{goods} + {made} + buy{t} - goods{t} = {number(4, 14)}",
                f"{material} + order{t} - 1.5*make{t} - material{t} = 0",
                f"make{t} + 0.1*order{t} - 4*shift{season} <= {number(8, 10)}",
                f"goods{t} + material{t} + 0.5*order{t} <= {number(20, 30)}",
            ]
    shifts = ", ".join(f"shift{season}" for season in range(SEASONS))
    lines = ["box:", *(f"  {side}" for side in box), f"integer: [{shifts}]", f"objective: {' + '.join(costs)}"]
    return "\n".join([*lines, "constraints:", *(f"  - {row}" for row in rows), ""])


def write_member(folder: Path, variables: int, seed: int) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"sparse-n{variables}-s{seed}.yaml"
    path.write_text(sparse_program(variables, seed))
    return path


def growth(sizes: Sequence[int], seed: int, time_limit: float, folder: Path) -> None:
    def row(size: int) -> list[object]:
        run = run_bspopt(write_member(folder, size, seed), time_limit, *ONE_MINIMIZER)
        reading = f"{run.facts['reading']:.3f}" if "reading" in run.facts else ""
        return [whole(size), reading, run.time_cell, whole(run.boxes), whole(run.megabytes)]

    table(
        "Growth on the sparse family", ["variables", "reading, s", "solving, s", "boxes", "peak, MB"], map(row, sizes)
    )
