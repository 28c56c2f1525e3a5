"""Running HiGHS so that a limit or a signal can break it off.

Its callbacks come too seldom for that, and going on after a slice of pivots can take ten times as long as one run.
So a large program is solved in another thread, while this one watches the limits.
"""

import _thread
import math
from typing import Any

from bspline_cli.problem.interrupts import TICK, poll

ROWWISE, MINIMIZE = 2, 1  # as HiGHS writes them
PIVOTS_PER_LINE = 20  # for each row and column, so that a stalled solve ends
QUICK_LINES = 1_000  # rows and columns. A smaller program is solved before a limit could be overrun
SPINNING = 0.5  # seconds. On a badly scaled small program HiGHS can loop without pivoting, and only this ends it


def run(highs: Any, is_quick: bool = False) -> None:
    """Solve the program that `highs` holds. However this ends, HiGHS is no longer at work."""
    if is_quick or highs.getNumRow() + highs.getNumCol() <= QUICK_LINES:
        highs.setOptionValue("time_limit", highs.getRunTime() + SPINNING)
        highs.run()
        highs.setOptionValue("time_limit", math.inf)
        return
    # The classes of `threading` hold locks in Python code, and a break at the wrong moment would leave one held.
    busy = _thread.allocate_lock()
    busy.acquire()
    ended: list[BaseException | None] = []

    def solve() -> None:
        try:
            highs.run()
            ended.append(None)
        except BaseException as error:
            ended.append(error)
        busy.release()

    try:
        try:
            _thread.start_new_thread(solve, ())
        except (RuntimeError, MemoryError):  # the system has no room for a thread
            ended.append(None)
            highs.run()
        while not ended:
            poll()
            busy.acquire(timeout=TICK)
    finally:
        if not ended:
            highs.setOptionValue("time_limit", 0.0)  # which HiGHS looks at after every pivot
            busy.acquire()
            highs.setOptionValue("time_limit", math.inf)
    if ended[0]:
        raise ended[0]
