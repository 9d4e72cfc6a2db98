"""What drives the differences?"""

import numpy as np
import pandas as pd

from nptcore.analysis.parts import npt_parts, part_shares
from nptcore.drawing.chart import Chart, Dots, Line, Panel, boxes
from nptcore.drawing.colours import BLUE, SKY
from nptcore.drawing.text import distinct
from nptcore.report.question import Answer, Finding, Inquiry, Question
from nptcore.report.words import in_words, left_out, percent

_MOST_VALUES = 12_000_000  # in all the parts' matrices together
_MOST_SHOWN = 12


def answer(inquiry: Inquiry) -> Answer:
    cohort, scope = inquiry.sample(int((_MOST_VALUES / (inquiry.cohort.dimension + 1)) ** 0.5))
    table = pd.DataFrame(part_shares(npt_parts(cohort, inquiry.method))).assign(subjects=len(cohort))
    labels = list(map(inquiry.label, cohort.variables))
    names = [*(inquiry.spoken(name)[0] for name in cohort.variables), "how the variables go together"]
    largest = [f"{names[at]} ({percent(share)})" for at, share in table["share"].nlargest(4).items() if share > 0]
    finding = f"The differences between subjects come from {in_words(largest)}" if largest else "All subjects are alike"
    rest = f", and {len(names) - 4} smaller {'part' if len(names) == 5 else 'parts'}" if len(names) > 4 else ""
    sampled = "" if cohort is inquiry.cohort else f", in {scope}"
    figure = _figure(f"{inquiry.title}: parts of the distance, {scope}", table, [*labels, "Dependence"])
    return Answer([Finding("Parts", [f"{finding}{rest}{sampled}."])], {"parts": table}, {"parts": figure})


def _figure(title: str, table: pd.DataFrame, names: list[str]) -> Chart:
    shown = (100 * table.filter(like="share").fillna(0)).assign(name=distinct(names, 32)).nlargest(_MOST_SHOWN, "share")
    rows, gaps = -np.arange(len(shown)), np.full(len(shown), np.nan)
    quartiles = np.column_stack([shown["lower_quartile_share"], shown["upper_quartile_share"], gaps]).ravel()
    bars = boxes(0 * rows, shown["share"], rows - 0.35, rows + 0.35, SKY)
    panel = Panel(
        [bars, Line(quartiles, np.repeat(rows, 3)), Dots(shown["median_share"], rows, BLUE, 4)],
        xlabel=(
            "Share of the squared distance (%). Bars: over all pairs. Dots and lines: a pair's median and quartiles."
        ),
        xlim=(0, 1.05 * shown[["share", "upper_quartile_share"]].to_numpy().max() or 1),
        ylim=(0.4 - len(rows), 0.6),
        yticks={-at: f"{row.name} ({row.share:.1f}%)" for at, row in enumerate(shown.itertuples())},
    )
    return Chart(title, [[panel]], [6 + 16 * len(rows)], 400, note=left_out(len(shown), len(names), "parts"))


QUESTION = Question(
    40,
    "What drives the differences?",
    answer,
    tables={"parts": "Parts of the distance: each part's share of the sum over all pairs, and of a single pair."},
    figures={
        "parts": "The squared distance is a sum of one part for each variable's own distribution, and one for the "
        "dependence between the variables."
    },
)
