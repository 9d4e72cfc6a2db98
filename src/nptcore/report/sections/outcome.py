"""Does the recording predict the outcome?"""

from functools import partial

import numpy as np

from nptcore.analysis.aspect_values import all_aspects
from nptcore.analysis.outcome.fit import outcome_checks, study_outcome
from nptcore.analysis.outcome.model import OutcomeModel
from nptcore.analysis.prepared import Analysis
from nptcore.plots.canvas import Drawing
from nptcore.plots.labels import aspect_label
from nptcore.plots.outcome import held_out_drawing, ratios_figure, steps_figure
from nptcore.plots.text import left_out
from nptcore.report.section import INTERVAL, P_VALUES, Content, FigureSpec, Section, TableSpec
from nptcore.report.text.checks import checks_methods
from nptcore.report.text.outcome import RATIO_NAMES, outcome_answer, outcome_methods
from nptcore.report.text.steps import chance_of, step_names

_MOST_RATIOS = 16
_CALIBRATION = "ranked by their prediction and grouped. Each orange dot is a group, with its 95% interval."
_HELD_OUT = {
    "AUC": f"From predictions for subjects that the model had not seen. In B they are {_CALIBRATION}",
    "R²": f"Grey dots are subjects that the model had not seen. They are also {_CALIBRATION}",
    "C": "Kaplan–Meier curves, by thirds of the risk that was predicted for subjects that the model had not seen.",
}


def content(analysis: Analysis) -> Content:
    result = study_outcome(analysis)
    model, label = result.model, analysis.label(result.model.predictor.outcome.name)
    names = step_names(
        analysis, [name for name in analysis.settings.adjust_for if name not in analysis.settings.beyond]
    )
    counts = {"measure": model.measure, "subjects": model.subjects, "events": model.events if model.event else np.nan}
    tables = {
        "outcome": model.steps.reset_index().assign(**counts, p_any=model.p_any, event=model.event),
        "outcome-ratios": model.ratios.assign(kind=RATIO_NAMES[model.measure]),
        "outcome-held-out": model.held_out.reset_index(),
    }
    figures: dict[str, Drawing] = {
        "outcome-steps": partial(
            steps_figure, f"Predicting {label}", model.steps, names, model.measure, chance_of(model.measure)
        ),
        "outcome-ratios": _ratios(analysis, model, label),
        "outcome-held-out": held_out_drawing(
            analysis, result, names, f"{label}, in subjects that the model had not seen"
        ),
    }
    checks = list(outcome_checks(analysis))
    answer = outcome_answer(analysis, model, checks, list(dict.fromkeys([*figures, *tables])))
    methods = f"{outcome_methods(analysis, result)} {checks_methods(analysis, checks)}".strip()
    captions = {"outcome-held-out": _HELD_OUT[model.measure]}
    return Content([], tables, figures, methods, result.warnings, {"model.npz": model.save}, [answer], captions)


def _ratios(analysis: Analysis, model: OutcomeModel, label: str) -> Drawing:
    aspects, known = all_aspects(analysis.cohort.dimension), model.ratios.dropna(subset="ratio")
    shown = known.nsmallest(_MOST_RATIOS, "p_adjusted").sort_index()
    labels = [aspect_label(analysis, aspects[position]) for position in shown.index]
    return partial(
        ratios_figure, label, shown, labels, RATIO_NAMES[model.measure], left_out(len(shown), len(known), "aspects")
    )


SECTION = Section(
    "The outcome",
    tables=[
        TableSpec(
            "outcome",
            "The steps",
            "Each step's score in held-out subjects, its gain over the step before, and its p given the steps before.",
            P_VALUES | {"low": "The gain's 95% interval, from", "high": "The gain's 95% interval, to"},
            only_in_file=["subjects", "events", "p_any", "event"],
            is_open=True,
        ),
        TableSpec(
            "outcome-ratios",
            "The ratios",
            "For one SD between subjects, each from a model of its own. The intervals hold one at a time; the adjusted "
            "p allows for all aspects, and for curves in the averages.",
            INTERVAL | P_VALUES,
        ),
        TableSpec(
            "outcome-held-out",
            "Held-out predictions",
            "Each from models that had not seen the subject.",
            is_shown=False,
        ),
    ],
    figures=[
        FigureSpec("outcome-steps", "Each bar is one step's gain, and ends at its score. The dashed line is chance."),
        FigureSpec(
            "outcome-ratios",
            "The 95% intervals hold one at a time. Orange marks what stands out after allowing for all aspects.",
        ),
        FigureSpec("outcome-held-out", ""),
    ],
    other_files=["model.npz"],
    content=content,
    part="answers",
    needs=("outcome",),
)
