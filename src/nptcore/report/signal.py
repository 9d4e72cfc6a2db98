"""Do the detected events look right?"""

from nptcore.drawing.chart import Chart, Line, Panel, boxes
from nptcore.drawing.colours import BLUE, VERMILION
from nptcore.drawing.layout import extent
from nptcore.drawing.text import plain
from nptcore.report.question import Answer, Inquiry, Question


def answer(inquiry: Inquiry) -> Answer:
    events, rows = inquiry.study.tables["events"], []
    for name, excerpt in inquiry.study.tables["signal"].groupby("id", sort=False):
        own = events[(events["id"] == name) & events["start"].between(*excerpt["second"].iloc[[0, -1]])]
        low, high = extent([excerpt["spo2"]])
        starts, ends = own["start"] / 60, (own["start"] + own["duration"]) / 60
        falls = boxes(starts, ends, [low] * len(own), [high] * len(own), VERMILION, 0.2)
        marks = falls, Line(excerpt["second"] / 60, excerpt["spo2"], BLUE, 0.8)
        rows.append([Panel(marks, plain(name), "Minutes from the start", "SpO2 (%)", ylim=(low, high))])
    return Answer(tables={"events": events}, figures={"signal": Chart(inquiry.title, rows, [65] * len(rows))})


QUESTION = Question(
    12,
    "The signal, and the events found in it",
    answer,
    tables={"events": "Every kept event: times are in seconds from the recording's start."},
    figures={
        "signal": "Ten minutes of a mild, a typical and a severe night. Shaded falls are the kept events; others were "
        "too shallow, too short or during wake. The detector is nptcore's own, and is not a medical device."
    },
    only_files=("events",),
    needs=("detects_events",),
)
