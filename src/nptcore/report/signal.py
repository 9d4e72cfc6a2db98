"""Do the detected events look right?"""

from nptcore.report.question import Answer, Inquiry, Question
from nptcore.report.style import BLUE, VERMILION, panels, plain, titled


def answer(inquiry: Inquiry) -> Answer:
    events, excerpts = inquiry.study.tables["events"], inquiry.study.tables["signal"].groupby("id", sort=False)
    figure, axes = panels(len(excerpts), 1, 0.6 + 1.5 * len(excerpts))
    for axis, (name, excerpt) in zip(axes, excerpts, strict=True):
        axis.plot(excerpt["second"] / 60, excerpt["spo2"], color=BLUE, linewidth=0.8)
        own = events[(events["id"] == name) & events["start"].between(*excerpt["second"].iloc[[0, -1]])]
        for event in own.itertuples():
            axis.axvspan(event.start / 60, (event.start + event.duration) / 60, color=VERMILION, alpha=0.2)
        axis.set(title=plain(name), ylabel="SpO2 (%)", xlabel="Minutes from the start")
    return Answer(tables={"events": events}, figures={"signal": titled(figure, inquiry.title)})


QUESTION = Question(
    25,
    "The signal, and the events found in it",
    answer,
    tables={"events": "Every kept event. Times are in seconds from the recording's start."},
    figures={
        "signal": "Ten minutes of a mild, a typical and a severe night. Shaded falls are the kept events; others were "
        "too shallow, too short or during wake. The detector is nptcore's own, and is not a medical device."
    },
    needs=("detects_events",),
)
