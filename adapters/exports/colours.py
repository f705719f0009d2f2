"""The colours of a Gantt chart, the same in every format."""

from itertools import cycle

from models.core.report import Gantt

_WORK = "#4E79A7 #F28E2B #59A14F #E15759 #B07AA1 #76B7B2 #EDC948 #9C755F #FF9DA7 #A0CBE8 #8CD17D"
_PAUSES = "#333333 #C8C8C8"


def bar_colours(gantt: Gantt) -> dict[tuple[str, bool], str]:
    """By a bar's label and whether it is a pause."""
    return {
        (label, pause): colour
        for pause, colours in ((False, _WORK), (True, _PAUSES))
        for label, colour in zip(gantt.labels(pause), cycle(colours.split()))
    }
