"""Does the recording predict the outcome?"""

from functools import partial

import numpy as np

from nptcore.analysis.aspect_values import all_aspects
from nptcore.analysis.outcome.curves import calibration, roc_curve, survival_by_thirds
from nptcore.analysis.outcome.fit import OutcomeResult, study_outcome
from nptcore.analysis.outcome.model import OutcomeModel
from nptcore.analysis.prepared import Analysis
from nptcore.plots.association import aspect_label
from nptcore.plots.canvas import Drawing
from nptcore.plots.outcome import predicted_figure, ratios_figure, roc_figure, steps_figure, survival_figure
from nptcore.plots.text import left_out
from nptcore.report.section import INTERVAL, P_VALUES, Content, FigureSpec, Finding, Section, TableSpec
from nptcore.report.text.outcome import RATIO_NAMES, outcome_methods, outcome_sentences
from nptcore.report.text.steps import chance_of, step_names
from nptcore.stats.outcomes import Continuous, TimeToEvent

_MOST_RATIOS = 16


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
        "outcome-held-out": _held_out(analysis, result, names, f"{label}, in subjects that the model had not seen"),
    }
    finding = Finding(f"Does the recording predict {label}?", outcome_sentences(analysis, model))
    return Content(
        [finding], tables, figures, outcome_methods(analysis, result), result.warnings, files={"model.npz": model.save}
    )


def _ratios(analysis: Analysis, model: OutcomeModel, label: str) -> Drawing:
    aspects, known = all_aspects(analysis.cohort.dimension), model.ratios.dropna(subset="ratio")
    shown = known.nsmallest(_MOST_RATIOS, "p_adjusted").sort_index()
    labels = [aspect_label(analysis, aspects[position]) for position in shown.index]
    return partial(
        ratios_figure, label, shown, labels, RATIO_NAMES[model.measure], left_out(len(shown), len(known), "aspects")
    )


def _held_out(analysis: Analysis, result: OutcomeResult, names: dict[str, str], title: str) -> Drawing:
    outcome, own, linear = result.outcome, result.model.predictor, result.steps.held_out
    predicted = own.on_its_scale(linear["distribution"].to_numpy())
    if isinstance(outcome, TimeToEvent):
        return partial(
            survival_figure, title, survival_by_thirds(outcome, predicted), analysis.label(str(own.outcome.follow_up))
        )
    if isinstance(outcome, Continuous):
        observed = own.on_its_scale(outcome.values)
        return partial(
            predicted_figure,
            title,
            predicted,
            observed,
            calibration(predicted, observed),
            analysis.label(own.outcome.name),
        )
    curves = {step: roc_curve(outcome.is_event, linear[step].to_numpy()) for step in names}
    labels = {step: ("+ " if at else "") + name for at, (step, name) in enumerate(names.items())}
    return partial(roc_figure, title, curves, labels, calibration(predicted, outcome.is_event.astype(float)))


SECTION = Section(
    "The outcome",
    tables=[
        TableSpec(
            "outcome",
            "The steps",
            "Each step's score in held-out subjects, its gain over the step before, and its p given the steps before.",
            INTERVAL | P_VALUES,
            only_in_file=["subjects", "events", "p_any", "event"],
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
        FigureSpec(
            "outcome-held-out", "From predictions for subjects that the model had not seen. Any bars are 95% intervals."
        ),
    ],
    other_files=["model.npz"],
    content=content,
    part="answers",
    needs=("outcome",),
)
