"""Moving one coordinate gives what evaluating the whole problem again does."""

from hypothesis import given
from hypothesis import strategies as st
from sympy import QQ

from bspline_cli import loads
from bspline_cli.ranges.evaluation import Neighbours, evaluate_at

PROBLEM = loads(
    """
box: {x: [-3, 3], y: [-3, 3], z: [-3, 3], w: [-3, 3]}
expressions: {a: (x - y)^2, b: log(4 + x*z) + z}
objective: a + a + (a + 1)*(z + w) + b^2
constraints:
  - x*b + sqrt(y + 2)*sin(b) + w <= 1
  - 1/(w - 1) + a = x*y*z
  - z^3 - z >= 0
""",
    format="yaml",
)
NEAR = QQ(1, 2**90)
coordinates = st.integers(-9, 9).map(lambda thirds: QQ(thirds, 3))


@given(st.lists(coordinates, min_size=4, max_size=4), st.integers(0, 3), coordinates)
def test_a_neighbour_agrees_with_a_whole_evaluation(point, position, x):
    if (before := evaluate_at(PROBLEM, point)) is None:
        return
    found = Neighbours(PROBLEM, point, QQ(0)).moved(position, x)
    after = evaluate_at(PROBLEM, [*point[:position], x, *point[position + 1 :]])
    assert (found is None) == (after is None)
    if found:
        own = [found[0], *(dict(enumerate(before.misses)) | found[1]).values()]
        for (low, high), (least, greatest) in zip(own, [after.objective, *after.misses], strict=True):
            assert low <= greatest and least <= high <= low + NEAR
