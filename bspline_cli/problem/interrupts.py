"""How the limits on time and memory, and signals, reach work of any kind.

Work that can be thrown away runs inside `with watch.breakable():`, and the code after it makes do with what was known
before. `poll` breaks such work off once a limit is reached. A timer calls it many times a second, so loops need not,
and SymPy is stopped like any other code. The timer is a signal, which only the main thread of a POSIX process gets;
for the others, the loops that all exact arithmetic shares call `poll` themselves.

A single call into GMP or NumPy cannot be broken off, so its cost must be estimated first.
"""

import math
import mmap
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import islice
from types import FrameType, TracebackType
from typing import Any, Literal, Self, TypeVar

from bspline_cli.problem.resident import INTERPRETER, may_exceed, resident

T = TypeVar("T")
Reason = Literal["time", "memory", "interrupt"]

# Seconds between the timer's polls, and between looks at the resident size. The timer does not count the kernel's time,
# which is most of what fast allocation takes, so a longer tick lets the process grow far past its limit.
TICK = 0.002
_CHUNK = 1_000  # items between polls: asking the clock for each would cost more than the work

# A run must end within this long of its time limit, or of a signal.
LATE_SECONDS, LATE_SHARE, SIGNAL_SECONDS = 0.5, 0.1, 0.8
# A grace is the share of that time for which work may go on. It is counted in processor time, so that a busy machine
# does not cost an answer that an idle one would give. What the last grace leaves is for printing.
AT_ONCE = 0.0  # what is of no use once the search cannot go on
ROUND_GRACE = 0.05  # a round of a search, or a step that is about as short
READING_GRACE = 0.25  # all before the search, so that a small problem gets its crude bounds under any limit
LISTING_GRACE = 0.3  # proving the solutions that were found. After a signal, work with less grace than this has none
CHECK_GRACE = 0.45  # checking them against the problem as written
PROOF_GRACE = 0.55  # the first box of a certificate
NEVER = math.inf  # bookkeeping, which only a MemoryError ends

LEAST_CEILING = 128 * 2**20  # a lower limit cannot hold the interpreter
HEADROOM = 0.02  # of the ceiling, by which it rises after a break, since freed memory may stay resident
RESERVE = 32 * 2**20  # bytes of address space, given up after a MemoryError so that the answer can still be written


class BrokenOff(BaseException):
    """No `except Exception` may catch this on its way to the breakable work's end."""


@dataclass
class _Run:
    """What nested watches share."""

    floor: int  # resident bytes at the start. A caller's own data is not the run's to answer for
    signalled: bool = False
    reserve: mmap.mmap | None = None


_current: ContextVar["Watch | None"] = ContextVar("watch", default=None)


class Watch:
    """Limits on time and memory. They, and signals, are heeded inside `with watch:`.

    A watch that is made inside another keeps the other's deadline too. Entering it ends the outer work's
    breakability, since what is found from then on must not be thrown away.
    """

    def __init__(self, seconds: float | None, max_memory: int) -> None:
        outer = _current.get()
        self._outer: Watch | None = outer
        self._run: _Run = outer._run if outer else _Run(max(resident(), INTERPRETER))
        self.started = time.perf_counter()
        self.broken: Reason | None = None  # why work was first broken off
        self._work: Breakable | None = None
        self._next_look = self.started + TICK
        self.limit(seconds, max_memory)

    def limit(self, seconds: float | None, max_memory: int) -> None:
        """Set the limits. The time counts from the watch's start."""
        self.deadline: float = math.inf if seconds is None else self.started + seconds
        self._late_since: float | None = None
        self._late_seconds: float = LATE_SECONDS + LATE_SHARE * (seconds or 0.0)
        if outer := self._outer:
            self.deadline = min(self.deadline, outer.deadline)
            self._late_seconds = max(self._late_seconds, outer._late_seconds)
        self._headroom = int(HEADROOM * max(max_memory, LEAST_CEILING))
        self._ceiling = self.floor - INTERPRETER + max(max_memory, LEAST_CEILING)

    def heed(self, options: Mapping[str, Any]) -> None:
        """Learn the options of the file that is being read. Only a watch over reading has a use for them."""

    @property
    def floor(self) -> int:
        return self._run.floor

    @property
    def signalled(self) -> bool:
        return self._run.signalled

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            if (outer := _current.get()) is None:
                _take_charge(self._run, stack)
            elif outer._work:
                outer._work.grace = NEVER
            stack.callback(_current.reset, _current.set(self))
            self._undo = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def breakable(self, grace: float = AT_ONCE, step: int = 0) -> "Breakable":
        """Return a context whose work ends early, at any point, if a limit or a MemoryError says so.

        The work must not change what is used after it, except by changes that each leave it valid. `step` is about
        the most bytes that one of its calls into NumPy takes, for which room must be left.
        """
        return Breakable(self, grace, step)

    def affords(self, count: int, seconds: float, size: int) -> int:
        """Return how many of `count` things there is time and room for, at so many seconds and bytes each.

        If that is fewer than all, the work counts as broken off.
        """
        left = max(self.deadline - time.perf_counter(), 0.0) + LISTING_GRACE * self._late_seconds
        by_time = (LISTING_GRACE * SIGNAL_SECONDS if self.signalled else left) / seconds
        by_memory = max(self._ceiling - resident(), 0) / size
        if min(by_time, by_memory) < count:
            self.broken = self.broken or ("time" if by_time < by_memory else "memory")
        return int(min(count, by_time, by_memory))

    def _due(self, grace: float, step: int = 0) -> Reason | None:
        """Return why work with this grace must be broken off now, if it must."""
        now = time.perf_counter()
        if (since := self._late(now)) is not None:
            allowed = SIGNAL_SECONDS if self.signalled else self._late_seconds
            if (self.signalled and grace < LISTING_GRACE) or time.process_time() - since >= grace * allowed:
                return "interrupt" if self.signalled else "time"
        if grace < NEVER and now >= self._next_look:
            self._next_look = now + TICK / 2
            allowed_size = self._ceiling - max(step - self._headroom, 0)
            if may_exceed(allowed_size) and (size := resident()) > allowed_size:
                self._ceiling = max(self._ceiling, size + self._headroom)
                return "memory"
        return None

    def _late(self, now: float) -> float | None:
        """Return the processor time at which the deadline or a signal was noticed, by this watch or one round it."""
        if self._late_since is None and (self.signalled or now >= self.deadline):
            self._late_since = (self._outer and self._outer._late(now)) or time.process_time()
        return self._late_since

    def _break_off(self, reason: Reason) -> None:
        self.broken = self.broken or reason
        raise BrokenOff


class Breakable:
    """A class, and no generator, so that the timer can tell by a frame's file that work is being entered or left."""

    def __init__(self, watch: Watch, grace: float, step: int) -> None:
        self._watch, self.grace, self.step = watch, grace, step

    def __enter__(self) -> None:
        self.frame: FrameType | None = sys._getframe(1)
        self._outer, self._watch._work = self._watch._work, self

    def __exit__(self, kind: type[BaseException] | None, _: object, __: TracebackType | None) -> bool:
        watch = self._watch
        watch._work, self.frame = self._outer, None
        if kind is None or _current.get() is not watch:
            return False
        if issubclass(kind, MemoryError):
            watch.broken = watch.broken or "memory"
            if watch._run.reserve:
                watch._run.reserve.close()
                watch._run.reserve = None
        return issubclass(kind, BrokenOff | MemoryError)


def poll() -> None:
    """Break off the work in hand, if it is breakable and a limit says so."""
    if (watch := _current.get()) and watch._work and (reason := watch._due(watch._work.grace, watch._work.step)):
        watch._break_off(reason)


def polled(items: Iterable[T]) -> Iterator[T]:
    """Yield the items, polling after each chunk."""
    iterator = iter(items)
    while chunk := list(islice(iterator, _CHUNK)):
        yield from chunk
        if len(chunk) == _CHUNK:
            poll()


def declare(options: Mapping[str, Any]) -> None:
    """Make the limits that a file sets itself hold while the rest of it is read."""
    if watch := _current.get():
        watch.heed(options)


def _tick(_number: int, frame: FrameType | None) -> None:
    if (watch := _current.get()) is None:
        return
    if watch._work and _can_unwind(frame, watch._work.frame):
        poll()
    else:
        watch._due(NEVER)  # so that the graces begin to run


def _can_unwind(frame: FrameType | None, start: FrameType | None) -> bool:
    """An import that is broken off leaves half a module behind, and a second break would cut short the clean-up."""
    if frame is None or frame.f_globals is globals() or isinstance(sys.exception(), BrokenOff):
        return False
    while frame is not None and frame is not start:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return False
        frame = frame.f_back
    return True


def _take_charge(run: _Run, stack: ExitStack) -> None:
    """Catch signals and start the timer, until the stack closes."""
    with suppress(OSError, MemoryError):
        run.reserve = stack.enter_context(mmap.mmap(-1, RESERVE))
    if threading.current_thread() is not threading.main_thread():
        return

    def stop(number: int, frame: FrameType | None) -> None:
        # A second signal is not held. But a terminal that closes sends SIGHUP twice: by its shell, and by itself.
        if run.signalled and number in (signal.SIGINT, signal.SIGTERM):
            raise KeyboardInterrupt
        run.signalled = True
        _tick(number, frame)  # the work may be waiting, and then the timer stands still

    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) not in (signal.SIG_IGN, None):
            stack.callback(signal.signal, number, signal.signal(number, stop))
    if sys.platform != "win32":
        # This timer runs only while the process computes. One of real time would cut short a write to a full pipe.
        _start_timer(signal.ITIMER_VIRTUAL, signal.SIGVTALRM, stack)


@contextmanager
def while_waiting() -> Iterator[None]:
    """Poll by real time too, for work that may wait for input and that writes nothing."""
    with ExitStack() as stack:
        if sys.platform != "win32" and threading.current_thread() is threading.main_thread():
            _start_timer(signal.ITIMER_REAL, signal.SIGALRM, stack)
        yield


def _start_timer(timer: int, number: int, stack: ExitStack) -> None:
    """A timer that the caller uses is left alone."""
    if sys.platform != "win32" and signal.getsignal(number) == signal.SIG_DFL and not signal.getitimer(timer)[0]:
        stack.callback(signal.signal, number, signal.signal(number, _tick))
        stack.callback(signal.setitimer, timer, 0)
        signal.setitimer(timer, TICK, TICK)
