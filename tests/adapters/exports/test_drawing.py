import random
from itertools import combinations

import pytest

from adapters.exports.drawing import Sketch
from adapters.exports.picture import report_as_picture
from models.core.report import Arrow, Box, Drawing, Report


def tangle(seed):
    luck = random.Random(seed)
    names = [f"unit {'x' * luck.randrange(12)} {n}" for n in range(luck.randint(1, 25))]
    pairs = [(luck.choice(names), luck.choice(names)) for _ in range(luck.randrange(40))]
    arrows = tuple(Arrow(a, b, luck.random(), "label") for a, b in pairs)
    return Drawing("Tangle", tuple(Box(it, "note") for it in names), arrows)


@pytest.mark.parametrize("seed", range(12))
def test_boxes_never_overlap_whatever_the_loops(seed):
    drawing = tangle(seed)

    sketch = Sketch(drawing)

    for a, b in combinations(drawing.boxes, 2):
        sides = zip(
            sketch.at[a.name],
            sketch.at[b.name],
            sketch.size(a.name),
            sketch.size(b.name),
            strict=True,
        )
        assert any(abs(p - q) >= (mine + its) / 2 for p, q, mine, its in sides)


def test_names_stay_text_and_a_unit_may_feed_itself():
    boxes = Box("$x^$ <b>"), Box("pool", new=True)
    arrows = Arrow("$x^$ <b>", "pool", 0), Arrow("pool", "pool", 0, "back")

    picture = report_as_picture(
        Report("Site", drawings=(Drawing("Pipes", boxes, arrows),)), "svg"
    ).decode()

    assert "$x^$ &lt;b&gt;" in picture
    assert ">back<" in picture
