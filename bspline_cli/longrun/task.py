"""A worker's share of a search: some boxes, for a slice of time. It changes nothing elsewhere, so it can run again."""

import pickle
import threading
import time
import uuid
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from bspline_cli.bspline.boxes import Boxes
from bspline_cli.bspline.interval import FloatArray
from bspline_cli.bspline.model import Model
from bspline_cli.longrun.knowledge import AnyMethod, BestPoints, Knowledge, catch_up, known_to, teach
from bspline_cli.optimize.incumbent import Incumbent
from bspline_cli.roots.method import Isolating
from bspline_cli.search.budget import Budget
from bspline_cli.search.cover import blocks
from bspline_cli.search.frontier import Frontier
from bspline_cli.search.loop import search
from bspline_cli.version import __version__

_cache = threading.local()  # a method has state, and a Dask worker may run tasks in several threads


@dataclass(frozen=True)
class Job:
    """How to rebuild a method. It is pickled once, and a worker opens it only when the key is new to it."""

    key: str
    release: str
    recipe: bytes

    @classmethod
    def of(cls, method: AnyMethod, steps: Collection[str]) -> "Job":
        options = replace(method.options, time_limit=None, max_boxes=None)
        return cls(
            uuid.uuid4().hex, __version__, pickle.dumps((type(method), method.model.program, options, tuple(steps)))
        )


@dataclass(frozen=True)
class Task:
    job: Job
    boxes: FloatArray  # the `data` of a batch, whose views would each be pickled as a copy
    known: Knowledge
    boxes_before: int  # in the whole search, which sets the size of a round
    depth_first: bool
    seconds: float
    most_boxes: float
    most_bytes: int


@dataclass(frozen=True)
class Reply:
    """Every solution in the task's boxes lies in an open or a retired one, or above the cutoff in `known`."""

    open: list[FloatArray]
    retired: list[FloatArray]
    known: Knowledge
    boxes: int
    subdivisions: int


def release() -> str:
    return __version__


def run_task(task: Task) -> Reply:
    if task.job.release != __version__:
        raise RuntimeError(f"a worker has bspopt {__version__}, not {task.job.release}")
    with np.errstate(all="ignore"):
        # The method is put back only after success, so that a task that fails leaves nothing half done for the next.
        key, method = vars(_cache).pop("held", (None, None))
        if key == task.job.key:
            teach(method, task.known)
        else:
            method = _built(task.job, task.known)
        reply = _work(method, task)
    _cache.held = task.job.key, method
    return reply


def _built(job: Job, known: Knowledge) -> AnyMethod:
    threadpool_limits(1)  # a cluster's workers were not started with this limit
    kind, program, options, steps = pickle.loads(job.recipe)
    method: AnyMethod
    if isinstance(known, BestPoints):
        method = kind(Model(program), Incumbent(options), options, steps)
    else:
        method = Isolating(Model(program), options, steps)
    catch_up(method, known)
    return method


def _work(method: AnyMethod, task: Task) -> Reply:
    if isinstance(method, Isolating):
        method.iterations = 0  # the coordinator adds up what each task reports
    budget = Budget(method.options)
    budget.box_limit = task.most_boxes
    budget.carry_over(task.boxes_before, 0, 0.0)
    frontier = Frontier(Boxes(task.boxes.copy(), method.model.size))
    frontier.depth_first = budget.depth_first = task.depth_first
    # The slice is checked after a round, unlike a time limit, so that even the shortest task makes progress.
    end = time.perf_counter() + task.seconds
    search(frontier, method, budget, lambda *_: time.perf_counter() >= end or frontier.nbytes > task.most_bytes)
    retired = [block.data for block in blocks(method.retired)]
    method.retired.clear()
    # Joined chunks would be sorted by bound when they are pushed, which would undo the order of a stack.
    left = frontier.chunks() if task.depth_first else blocks(frontier.chunks())
    return Reply(
        [boxes.data for boxes in left], retired, known_to(method), budget.boxes - task.boxes_before, budget.subdivisions
    )
