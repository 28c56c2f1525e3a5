"""Each phase of a real process, stopped by each limit. The inputs would take far longer than any test waits."""

import json
import os
import signal
import subprocess
import sys

import pytest

import bspline_cli as bs
from benchmarks import slow_inputs

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs signals, and /proc for the resident size")
PATIENCE = 90  # seconds
# Unbuffered output loses the rest of a write that a signal cuts short, so a timer that does that shows.
ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "PYTHONUNBUFFERED": "1"}
# Arranges that a function never returns and checks no limit, and says on standard error when it has begun.
STALL = """
import importlib, sys
def stall(*_, **__):
    print("stalled", file=sys.stderr, flush=True)
    held = []
    while True:
        {step}
module, *path, name = {place!r}.replace(":", " ").split()
owner = importlib.import_module("bspline_cli." + module)
setattr(getattr(owner, path[0]) if path else owner, name, stall)
"""
PEAK = "import atexit, sys; atexit.register(lambda: print(open('/proc/self/status').read(), file=sys.stderr))"

WELLS = "box: {x: [-2, 3], y: [-2, 3]}\nobjective: (x^2 - 1)^2 + (y - x)^2 + 1\n"
OPEN = "box: {x: [-inf, inf]}\nobjective: 1 + (x - 1)^2\n"
SYSTEM = "box: {x: [-2, 3], y: [-2, 3]}\nconstraints: [x^2 + y^2 = 2, (x - y)^3 + x = y]\n"
MARGIN = "box: {a: [-3, 3]}\npolynomial: s^2 + s + 1 - a\n"
# The command, a problem whose answer is 1 or has a root at (1, 1), and the function that stalls.
PHASES = {
    "reading": ("solve", WELLS, "problem.expand:power"),
    "reading a system": ("roots", SYSTEM, "problem.expand:power"),
    "reformulation": ("solve", WELLS, "reformulation.stage:_rewritten"),
    "open bounds": ("solve", OPEN, "ranges.derive:Derivation:_take"),
    "presolve": ("solve", WELLS, "optimize.solve:presolve"),
    "re-expansion": ("roots", SYSTEM, "roots.solve:near_origin"),
    "set-up": ("solve", WELLS, "optimize.explore:Model"),
    "search": ("solve", WELLS, "optimize.method:Minimizing:examine"),
    "listing": ("roots", SYSTEM, "roots.conditions:Roots:prove"),
    "last check": ("roots", SYSTEM, "solutions.check:evaluate_at"),
    "determinants": ("margin", MARGIN, "control.margin:_boundaries"),
}


@pytest.fixture
def start(tmp_path):
    started = []

    def start(command, text, *flags, first="", stdin=None):
        file = tmp_path / "problem.yaml"
        file.write_text(text)
        code = f"{first}\nfrom bspline_cli.cli.main import main; main()"
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        words = [sys.executable, "-c", code, command, "-" if stdin else file, *map(str, flags), "--json"]
        started.append(subprocess.Popen(words, stdin=stdin, **pipes, env=os.environ | ENVIRONMENT))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def finish(process, status=3):
    out, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == status and "Traceback" not in errors, errors
    return json.loads(out, parse_constant=pytest.fail), errors


def megabytes(errors):
    return int(errors.split("VmHWM:")[1].split()[0]) / 1024


def assert_valid(answer, stopped):
    assert (answer["status"], answer["stopped"]) == ("limit", stopped)
    if answer["command"] == "roots":
        assert any(all(low <= 1 <= high for low, high in root["box"].values()) for root in answer["roots"])
    else:
        assert answer["lower"] is None or answer["lower"] <= 1
        assert answer["upper"] is None or answer["upper"] >= 1
        assert answer["undecided"]


@pytest.mark.parametrize("phase", PHASES)
def test_a_signal_stops_every_phase(start, phase):
    command, text, place = PHASES[phase]
    process = start(command, text, first=STALL.format(place=place, step="pass"))
    assert process.stderr.readline() == "stalled\n"
    process.send_signal(signal.SIGTERM)
    assert_valid(finish(process, 130)[0], "interrupt")


@pytest.mark.parametrize("phase", ["reading", "open bounds", "search", "listing", "determinants"])
def test_the_time_limit_stops_a_phase(start, phase):
    command, text, place = PHASES[phase]
    assert_valid(
        finish(start(command, text, "--time-limit", 0.5, first=STALL.format(place=place, step="pass")))[0], "time"
    )


@pytest.mark.parametrize("phase", ["reading a system", "open bounds", "set-up", "search", "last check"])
def test_the_memory_limit_stops_a_phase(start, phase):
    command, text, place = PHASES[phase]
    first = STALL.format(place=place, step="held.append(str(len(held)))") + PEAK
    answer, errors = finish(start(command, text, "--max-memory", "150M", first=first))
    assert_valid(answer, "memory")
    assert megabytes(errors) <= 165


def test_a_limit_in_the_file_holds_while_the_rest_is_read(start):
    first = STALL.format(place="problem.expand:power", step="pass")
    answer, _ = finish(start("solve", WELLS + "options: {time-limit: 0.2}\n", first=first))
    assert_valid(answer, "time")
    assert answer["undecided"] == [{}] and "while reading" in answer["warnings"][0]


@pytest.mark.parametrize("command", ["solve", "roots", "range", "margin", "distance", "attraction"])
def test_input_that_never_comes_is_not_waited_for(start, command):
    reader, writer = os.pipe()
    answer, _ = finish(start(command, "", "--time-limit", 0.1, stdin=reader))
    os.close(reader), os.close(writer)
    assert (answer["command"], answer["status"], answer["stopped"]) == (command, "limit", "time")


@pytest.mark.parametrize("place", ["certificate.examine:Examiner:__call__", "certificate.write:system_of"])
@pytest.mark.parametrize(("command", "text"), [("solve", WELLS), ("roots", SYSTEM)], ids=["solve", "roots"])
def test_a_certificate_that_is_stopped_still_verifies(start, tmp_path, command, text, place):
    proof, first = tmp_path / "proof.json", STALL.format(place=place, step="pass")
    first += "import bspline_cli.certificate.write as write; write.check_request = lambda *_: None"
    process = start(command, text, "--certificate", proof, first=first)
    assert process.stderr.readline() == "stalled\n"
    process.send_signal(signal.SIGTERM)
    answer, _ = finish(process, 130)
    assert answer["status"] in ("optimal", "complete") and answer["certificate"]["lacks"]
    assert bs.verify(bs.loads(text), proof).status == "verified"


def test_high_roots_end_at_the_time_limit(start):
    answer, _ = finish(start("solve", slow_inputs.high_roots(), "--basic", "--time-limit", 1))
    assert answer["stopped"] == "time" and (answer["lower"] is None or answer["lower"] <= 30_030)  # its value at 1


def test_a_wide_quartic_stays_within_the_memory_limit(start):
    answer, errors = finish(start("solve", slow_inputs.wide_quartic(), "--max-memory", "150M", first=PEAK))
    assert answer["stopped"] == "memory" and megabytes(errors) <= 165


def test_a_list_is_cut_to_what_can_be_printed(start):
    answer, errors = finish(start("roots", slow_inputs.separate_roots(), "--max-memory", "130M", first=PEAK))
    assert answer["stopped"] == "memory" and megabytes(errors) <= 143
    assert answer["roots"][0]["kind"] == "unique"
    assert all(low < -0.7 and high > 0.7 for low, high in answer["undecided"][-1].values())
