"""What was each night like, and do the detected events look right?"""

import base64
from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from nptcore.analysis.prepared import Analysis
from nptcore.core.sleep_options import NIGHT_INDICES
from nptcore.core.study import NIGHTS, TRACES, WHOLE_NIGHTS
from nptcore.plots.canvas import Drawing
from nptcore.plots.nights import excerpts_figure, nights_figure
from nptcore.report.section import Content, FigureSpec, Finding, Section, TableSpec
from nptcore.support.messages import counted

_SUMMED_UP = {
    "odi3": "ODI3 {}",
    "odi4": "ODI4 {}",
    "t90": "T90 {}%",
    "mean_spo2": "mean SpO2 {}%",
    "min_spo2": "lowest SpO2 {}%",
}


def content(analysis: Analysis) -> Content:
    return nights_content(analysis.title, analysis.study.tables)


def nights_content(title: str, tables: Mapping[str, pd.DataFrame]) -> Content:
    figures: dict[str, Drawing] = {
        "night": partial(nights_figure, title, tables[WHOLE_NIGHTS]),
        "signal": partial(excerpts_figure, title, tables["signal"], tables[WHOLE_NIGHTS]),
    }
    findings = [Finding("The nights", [summary(tables[NIGHTS])])]
    return Content(findings, {"nights": tables[NIGHTS], "events": tables["events"]}, figures)


def trace_data(tables: Mapping[str, pd.DataFrame]) -> dict[str, Any] | None:
    """What the page needs to draw any night."""
    if TRACES not in tables:
        return None
    is_read = tables[TRACES]["seconds"] > 0
    traces = tables[TRACES][is_read]
    return {
        "ids": traces["id"].tolist(),
        "hours": (traces["seconds"] / 3600).round(3).tolist(),
        "bins": [base64.b64encode(bins).decode() for bins in traces["bins"]],
        "exclusions": tables[NIGHTS]["exclusion"][is_read].tolist(),
        "figures": [
            (
                NIGHT_INDICES.get(name, "Valid hours"),
                [None if pd.isna(own) else round(own, 1) for own in tables[NIGHTS][name][is_read]],
            )
            for name in ("hours", *_SUMMED_UP)
        ],
    }


def summary(table: pd.DataFrame) -> str:
    nights = table[table["hours"] > 0]
    if nights.empty:
        return "No recording has a valid signal to measure."
    figures = ", ".join(words.format(f"{nights[name].median():.1f}") for name, words in _SUMMED_UP.items())
    hours = f"{nights['hours'].median():.1f} hours of {nights['hours_of'].iloc[0]}"
    if len(nights) == 1:
        return f"In {hours}: {figures}."
    return f"The medians of {counted(len(nights), 'night')}, kept or not: {hours}, {figures}."


SECTION = Section(
    "The nights",
    tables=[
        TableSpec(
            "nights",
            "Each night's figures",
            "For every recording, kept or not. They refer to valid sleep, or to valid time if there is no hypnogram.",
            NIGHT_INDICES | {"id": "Subject", "step_seconds": "Step (s)", "exclusion": "Left out for"},
            {"artefact_share": "Artefact"},
        ),
        TableSpec("events", "Every kept event", "Times are in seconds from the recording's start.", is_shown=False),
    ],
    figures=[
        FigureSpec(
            "night",
            "Whole nights at the 10th, 50th and 90th percentiles of ODI. Rejected events were too shallow, too short "
            "or not during sleep.",
        ),
        FigureSpec(
            "signal",
            "Ten minutes of each of those nights. Shaded falls are the kept events. The detector is nptcore's own, "
            "and is not a medical device.",
        ),
    ],
    content=content,
    part="nights",
    needs=("detects_events",),
)
