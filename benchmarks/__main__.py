"""The command line of the benchmarks."""

import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from benchmarks import ablation, family, papers, scaling, sparse_family, targets
from benchmarks.heats import read_heats
from benchmarks.picture import draw_profile
from benchmarks.problems import BUNDLED, files_in
from benchmarks.process import ROOT
from benchmarks.race import race
from benchmarks.standings import print_standings

RESULTS = ROOT / "benchmarks" / "results"


class RaceByDefault(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        named = bool(args) and args[0] in (*self.commands, *ctx.help_option_names)
        return super().parse_args(ctx, args if named else ["race", *args])


def list_option(name: str, default: Sequence[object], read: Callable[[str], object], help: str) -> Any:
    """An option that takes values joined by commas, or `none`."""

    def convert(text: str) -> tuple[object, ...]:
        return () if text == "none" else tuple(map(read, text.split(",")))

    joined = ",".join(map(str, default))
    return click.option(name, default=joined, type=convert, metavar="LIST", help=f"{help}  [default: {joined}]")


def names_option(name: str, choices: Sequence[str], help: str) -> Any:
    return list_option(name, choices, click.Choice(choices), help)


def sizes_option(name: str, default: Sequence[scaling.Size], help: str) -> Any:
    def read(text: str) -> scaling.Size:
        variables, _, degree = text.partition("x")
        return positive(variables), positive(degree)

    return list_option(name, [f"{variables}x{degree}" for variables, degree in default], read, help)


def time_limit_option(default: float) -> Any:
    kind = click.FloatRange(0, min_open=True)
    return click.option("--time-limit", type=kind, default=default, show_default=True, help="Seconds for each solve.")


def family_options(command: Callable[..., None]) -> Any:
    command = list_option("--seeds", [0], int, "One dense program of each size for each seed.")(command)
    command = list_option("--degrees", family.DEGREES, positive, "The dense programs' degrees.")(command)
    return list_option("--variables", family.VARIABLES, positive, "Their numbers of variables.")(command)


def scratch_folder() -> Path:
    return Path(click.get_current_context().with_resource(tempfile.TemporaryDirectory()))


def programs(paths: Sequence[Path], match: str, every: int) -> dict[str, list[Path]]:
    """Return the optimization problems of each path. Single files go together, under their folder's name."""
    groups: dict[str, list[Path]] = {}
    for path in paths:
        if files := files_in(path, match, every, commands=("solve",)):
            groups.setdefault((path if path.is_dir() else path.parent).resolve().name, []).extend(files)
    if not groups:
        raise click.UsageError("no optimization problem is selected")
    return groups


positive = click.IntRange(1)
paths_argument = click.argument("paths", nargs=-1, type=click.Path(exists=True, path_type=Path))
match_option = click.option("--match", default="*", help="Only the problems whose name matches this pattern.")
every_option = click.option("--every", type=positive, default=1, help="Only every Nth problem of each set.")


@click.group(cls=RaceByDefault, context_settings={"help_option_names": ["-h", "--help"]})
def main() -> None:
    """Measure bspopt, and print Markdown tables. The default is `race`. Keep the machine otherwise idle."""


@main.command("race")
@paths_argument
@names_option("--sets", ["problems", "family"], "Which of our own sets to race beside PATHS.")
@family_options
@match_option
@every_option
@time_limit_option(10)
@click.option("--results", type=click.Path(file_okay=False, path_type=Path), default=RESULTS, help="Where to save.")
def race_command(
    paths: Sequence[Path], sets: Sequence[str], match: str, every: int, time_limit: float, results: Path, **sizes: Any
) -> None:
    """Race SCIP on problems/, the dense family and PATHS."""
    chosen = [BUNDLED] * ("problems" in sets)
    folder = scratch_folder() / "family"
    if "family" in sets and family.write_family(folder, **sizes):
        chosen.append(folder)
    race(programs([*chosen, *paths], match, every), time_limit, results)


@main.command("profile")
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--output", type=click.Path(dir_okay=False, path_type=Path), default=RESULTS / "profile.png")
@time_limit_option(10)
def profile_command(files: Sequence[Path], output: Path, time_limit: float) -> None:
    """Tabulate and draw races that have been run.

    FILES are saved results, or logs with lines such as `ok p1.yaml 0.012 s SCIP 0.034 s`. A log is one set, named
    after its file, and needs the time limit that it was run with.
    """
    heats = [heat for file in files for heat in read_heats(file, time_limit)]
    print_standings(heats)
    draw_profile(heats, output)


@main.command("family")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@family_options
def family_command(folder: Path, **sizes: Any) -> None:
    """Write the dense family to FOLDER as YAML."""
    print(f"Wrote {len(family.write_family(folder, **sizes))} problems to {folder}.")


@main.command("ablation")
@paths_argument
@names_option("--changes", ablation.CHANGES, "The steps to switch, one at a time; `all` is --minimizers all.")
@match_option
@every_option
@time_limit_option(2)
def ablation_command(paths: Sequence[Path], changes: Sequence[str], match: str, every: int, time_limit: float) -> None:
    """Switch each step off or on, on PATHS or else problems/."""
    for group, files in programs(paths or [BUNDLED], match, every).items():
        ablation.ablation(group, files, changes, time_limit)


@main.command("scaling")
@sizes_option("--sizes", scaling.GROWTH, "VARIABLESxDEGREE of the programs to time.")
@sizes_option("--products", scaling.PRODUCTS, "Those to measure the matrix products on.")
@click.option("--seed", default=0)
@time_limit_option(10)
def scaling_command(
    sizes: Sequence[scaling.Size], products: Sequence[scaling.Size], seed: int, time_limit: float
) -> None:
    """Time and memory by size, and the rate of the matrix products."""
    if sizes:
        scaling.growth(sizes, seed, time_limit, scratch_folder())
    if products:
        scaling.products(products, seed, time_limit, scratch_folder())


@main.command("sparse")
@list_option("--sizes", sparse_family.SIZES, click.IntRange(sparse_family.LEAST_SIZE), "The numbers of variables.")
@click.option("--seed", default=0)
@click.option("--folder", type=click.Path(file_okay=False, path_type=Path), help="Where to keep the problems.")
@time_limit_option(120)
def sparse_command(sizes: Sequence[int], seed: int, folder: Path | None, time_limit: float) -> None:
    """Time and memory by size, on the sparse family."""
    sparse_family.growth(sizes, seed, time_limit, folder or scratch_folder())


@main.command("papers")
@names_option("--methods", list(papers.METHODS), "The methods to count subdivisions for.")
@match_option
@time_limit_option(10)
def papers_command(methods: Sequence[str], match: str, time_limit: float) -> None:
    """Subdivisions and iterations beside the published ones."""
    if methods:
        papers.subdivisions(methods, match, time_limit)
    papers.iterations(match, time_limit)


@main.command("targets")
@paths_argument
@names_option("--only", targets.KINDS, "Which of our own targets to check beside PATHS.")
def targets_command(paths: Sequence[Path], only: Sequence[str]) -> None:
    """Check the targets for time and memory. Each problem in PATHS has 2 s."""
    hard_cases = [file for path in paths for file in files_in(path)]
    if not targets.report(targets.checks(only, hard_cases, scratch_folder())):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
