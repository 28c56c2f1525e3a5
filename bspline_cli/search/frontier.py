"""The open boxes, in chunks, so that taking the best few costs the same however many there are."""

import heapq
import math
from collections.abc import Iterable

import numpy as np

from bspline_cli.bspline.boxes import Boxes, State
from bspline_cli.search.cover import cover

CHUNK = 4096
CHUNK_OVERHEAD = 1400  # bytes of Python objects round each chunk, which outweigh the boxes when rounds are small
MOST_DRAINED = 4 * 2**20  # bytes. Only a stopped search leaves more, and it reports them coarsely in any case


class Frontier:
    """Gives boxes of least bound first; or, once `depth_first` is set, the newest first, which bounds its growth."""

    def __init__(self, boxes: Boxes) -> None:
        self._empty = boxes.none()
        self._heap: list[tuple[float, int, Boxes]] = []
        self._stack: list[Boxes] = []
        self._lent: list[Boxes] = []
        self._serial = 0
        self._count = 0
        self.depth_first = False
        self.push(boxes)

    def __len__(self) -> int:
        return self._count

    @property
    def nbytes(self) -> int:
        return self._count * len(self._empty.data) * 8 + CHUNK_OVERHEAD * (len(self._heap) + len(self._stack))

    @property
    def waiting(self) -> int:
        """The boxes that can be taken: all but those that are lent."""
        return self._count - sum(map(len, self._lent))

    def least_bound(self) -> float:
        stacked = [float(chunk.bound.min()) for chunk in (*self._stack, *self._lent)]
        return min([self._heap[0][0] if self._heap else math.inf, *stacked])

    def chunks(self) -> list[Boxes]:
        return [chunk for _, _, chunk in self._heap] + self._stack + self._lent

    def drain(self) -> Boxes:
        """Remove and return all the boxes; or, if they are very many, a few larger ones that cover them."""
        many = self._count * len(self._empty.data) * 8 > MOST_DRAINED
        boxes = cover(self.chunks()) if many else Boxes.join([self._empty, *self.chunks()])
        self._heap, self._stack, self._lent, self._count = [], [], [], 0
        return boxes

    def lend(self, boxes: Boxes) -> None:
        """Go on counting taken boxes as open, while another process works on them."""
        self._lent.append(boxes)
        self._count += len(boxes)

    def settle(self, lent: Boxes, left: Iterable[Boxes]) -> None:
        """Replace lent boxes by what is left of them."""
        for boxes in left:
            self.push(boxes)
        self._lent.remove(lent)
        self._count -= len(lent)

    def push(self, boxes: Boxes) -> None:
        if (is_next := boxes.state == State.NEXT).any():
            boxes.state[is_next] = State.SPLIT
            self._stack.append(boxes.where(is_next))
            self._count += len(self._stack[-1])
            boxes = boxes.where(~is_next)
        pieces = [boxes]
        if len(boxes) > CHUNK:
            order = boxes.bound.argsort(kind="stable")
            pieces = [boxes[order[start : start + CHUNK]] for start in reversed(range(0, len(order), CHUNK))]
        for piece in pieces:
            self._store(piece)
            self._count += len(piece)

    def borrow(self, count: int) -> Boxes:
        """Lend up to `count` boxes. They include the best, and the others are among the best of a few chunks.

        Each box is put in its new place before it leaves the old, so that none is lost if memory runs out.
        """
        first, held = len(self._lent), 0
        while self._stack and held < count:
            self._lent.append(self._stack[-1])
            held += len(self._stack.pop())
        wanted = count if self.depth_first or held else 4 * count
        while self._heap and held < wanted:
            self._lent.append(self._heap[0][2])
            held += len(heapq.heappop(self._heap)[2])
        boxes = Boxes.join(self._lent[first:])
        if held > count:
            order = np.arange(held) if self.depth_first else boxes.bound.argsort(kind="stable")
            # The next best go apart from the rest, so that the next round does not sort the rest again.
            self._store(boxes[order[3 * count :]])
            self._store(boxes[order[count : 3 * count]])
            boxes = boxes[order[:count]]
        self._lent[first:] = [boxes]
        return boxes

    def _store(self, boxes: Boxes) -> None:
        if len(boxes) and self.depth_first:
            self._stack.append(boxes)
        elif len(boxes):
            self._serial += 1
            heapq.heappush(self._heap, (float(boxes.bound.min()), -self._serial, boxes))
