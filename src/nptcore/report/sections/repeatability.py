"""How alike are one person's recordings?"""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from nptcore.analysis.aspect_values import all_aspects
from nptcore.analysis.prepared import Analysis
from nptcore.analysis.repeatability import Repeatability, study_repeatability
from nptcore.plots.canvas import Drawing, notice
from nptcore.plots.labels import aspect_label
from nptcore.plots.repeatability import bland_altman_figure, icc_figure
from nptcore.plots.text import left_out
from nptcore.report.section import INTERVAL, Content, FigureSpec, Finding, Section, TableSpec
from nptcore.report.text.association import aspect_name
from nptcore.report.text.words import in_words, rounded, signed
from nptcore.support.messages import InputError

_MOST_SHOWN, _MOST_NAMED = 16, 2  # aspects in the figure, and variables in the sentence


def content(analysis: Analysis) -> Content:
    try:
        found = study_repeatability(analysis)
    except InputError as error:
        reason = f"Repeatability was not measured. {error}"
        figures: dict[str, Drawing] = dict.fromkeys(("repeatability", "bland-altman"), partial(notice, reason))
        return Content(
            [Finding("Repeatability", [reason])], {"repeatability": pd.DataFrame({"note": [reason]})}, figures
        )
    aspects, known = all_aspects(analysis.cohort.dimension), found.table.dropna(subset="icc")
    shown = known.head(_MOST_SHOWN)
    labels = [aspect_label(analysis, aspects[row - 1]) if row else "The whole distribution" for row in shown.index]
    note = left_out(len(shown), len(known), "aspects")
    figures = {
        "repeatability": partial(icc_figure, f"{analysis.title}: repeatability", shown, labels, note),
        "bland-altman": partial(notice, "No covariate pairs the recordings, so there is no Bland–Altman plot."),
    }
    methods = (
        f"Repeatability was measured in {found.recordings:,} recordings of {found.people:,} people by the one-way "
        "intraclass correlation, with a 95% interval that holds both the F interval and a jackknife's over people."
    )
    if pairing := found.pairing:
        names = [
            f"{own.kind.title()} of {analysis.label(analysis.cohort.variables[own.variable])}"
            for own in pairing.aspects
        ]
        title = f"{analysis.title}: agreement by {analysis.label(pairing.covariate)}"
        figures["bland-altman"] = partial(bland_altman_figure, title, pairing, names)
        methods += f" Limits of agreement (Bland and Altman 1986) are from {len(pairing.aspects[0].means):,} pairs."
    finding = Finding("Repeatability", list(_sentences(analysis, found)))
    return Content([finding], {"repeatability": found.table}, figures, methods)


def _sentences(analysis: Analysis, found: Repeatability) -> Iterator[str]:
    def icc_words(row: int) -> str:
        icc, low, high = (signed(own, 2) for own in found.table.loc[row, ["icc", "low", "high"]])
        return f"{icc} ({'' if row else '95% interval '}{low} to {high})"

    count, aspects, is_known = (
        analysis.cohort.dimension,
        all_aspects(analysis.cohort.dimension),
        found.table["icc"].notna(),
    )
    if not is_known[0]:
        yield "All recordings are alike, so there is no ICC."
        return
    yield f"In {found.repeated:,} people with several recordings, the whole distribution's ICC was {icc_words(0)}."
    named = [at + offset for at in sorted(analysis.most_varying_variables[:_MOST_NAMED]) for offset in (0, count)]
    if parts := [
        f"{icc_words(at + 1)} for the {aspect_name(analysis, aspects[at])}" for at in named if is_known[at + 1]
    ]:
        yield f"It was {in_words(parts)}."
    yield "Anything that changes between a person's recordings, such as a treatment or a device, lowers the ICC."
    for own in found.pairing.aspects[::2] if found.pairing else ():
        assert found.pairing
        name, unit = analysis.name_and_unit(analysis.cohort.variables[own.variable])
        bias, low, high = (rounded(value, own.limits[1] - own.bias) for value in (own.bias, *own.limits))
        first, second = found.pairing.levels
        yield (
            f"In the average of {name}, {analysis.label(found.pairing.covariate)} {second} minus {first} was "
            f"{bias}{unit}, with 95% limits of agreement from {low} to {high}."
        )


SECTION = Section(
    "Repeatability",
    tables=[
        TableSpec(
            "repeatability",
            "All ICCs",
            "The share of the variance that lies between people, and not between one person's recordings.",
            INTERVAL | {"icc": "ICC"},
        )
    ],
    figures=[
        FigureSpec(
            "repeatability",
            "An ICC of 1 means that a person's recordings agree exactly, and 0 that they are no more alike than "
            "anyone's.",
        ),
        FigureSpec(
            "bland-altman",
            "Each dot is a person. The solid line is the mean difference, and the dashed ones are the 95% limits of "
            "agreement. The spread is scaled to equal the SD of normal values.",
        ),
    ],
    content=content,
    part="answers",
    needs=("person",),
)
