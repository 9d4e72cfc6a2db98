"""`nptcore predict`: score new subjects by a saved model, and validate it if their outcomes are given."""

import argparse
import logging
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from nptcore.analysis.outcome.model import OutcomeModel
from nptcore.analysis.outcome.predictor import Predictor
from nptcore.api.read import READERS, read
from nptcore.core.options import Options
from nptcore.core.study import Study
from nptcore.reading.covariates.files import lacking_from
from nptcore.reading.tables import first_header
from nptcore.results.folder import ResultsFolder, Writer
from nptcore.stats.comparison import NothingToTestError
from nptcore.support.messages import Concern, DataWarning, InputError, counted, print_warnings, warn
from nptcore.support.tsv import warnings_table, write_table

log = logging.getLogger(__name__)
_TABLES = ("predictions", "validation", "prediction-attrition", "prediction-warnings")


def run_predict(arguments: argparse.Namespace, keys: dict[str, Any]) -> None:
    if not (arguments.model_file and arguments.file and arguments.output):
        raise InputError("Give a MODEL, a FILE and -o.")
    model, folder = OutcomeModel.load(arguments.model_file), ResultsFolder(arguments.output)
    folder.check_no_overwrite(f"{stem}.tsv" for stem in _TABLES)
    study = _new_subjects(model.predictor, arguments.file, keys, arguments.threads or 1)
    tables = {"prediction-attrition": study.attrition}
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", DataWarning)
        tables["predictions"] = model.predict(study.cohort, study.covariates).reset_index()
        log.info(
            "Predicted for %s: %s.", counted(tables["predictions"]["prediction"].count(), "subject"), _meaning(model)
        )
        if all(name in study.covariates for name in model.predictor.outcome.columns):
            tables |= _validation(model, study)
    found = [own.message.args[0] for own in raised if isinstance(own.message, DataWarning)]
    concerns = list(dict.fromkeys([*study.warnings, *found]))
    print_warnings(concerns)
    tables["prediction-warnings"] = warnings_table(concerns)
    files: dict[str, Writer] = {f"{stem}.tsv": partial(write_table, rows=table) for stem, table in tables.items()}
    folder.check_output_not_input(study.files, files)
    folder.save(files, lambda name: name.removesuffix(".tsv") in _TABLES)
    log.info("Predictions: %s", folder.path / "predictions.tsv")


def _new_subjects(own: Predictor, path: str, flags: dict[str, Any], threads: int) -> Study:
    """They are read as the training subjects were, unless a flag says otherwise."""
    stored = own.reading or {"variables": own.variables, "subject": ["id"] if Path(path).is_file() else None}
    covariates = stored.get("covariates", {}) | flags.pop("covariates", {})
    grouped = [name for step in own.covariates.values() for name in step.groups]
    covariates |= {"categorical": grouped, "columns": None}
    options = Options.of(stored | flags | {"path": path, "covariates": covariates, "adjust_for": own.needs})
    wanted = [*own.outcome.columns, *filter(None, [own.person])]
    result = read(options.changed(color_by=_present(options, wanted)), threads)
    if not isinstance(result, Study):
        raise InputError(f"No recording is left to score. {result.why_too_few}")
    # A rule that served the training files need not be met here.
    return replace(result, warnings=[own for own in result.warnings if own.kind not in ("unused rule", "unused where")])


def _present(options: Options, names: list[str]) -> list[str]:
    """Those that the covariates or the observations have."""
    reader = READERS[options.format]
    lacking = lacking_from(options.covariates_file(reader.usual_subject), names)
    if lacking and options.format == "table":
        header = first_header(reader.source(options))
        lacking = [name for name in lacking if not header.has(name)]
    return [name for name in names if name not in lacking]


def _meaning(model: OutcomeModel) -> str:
    name = model.predictor.outcome.name
    event = f"{name} = {model.event}"
    return {"R²": name, "AUC": f"the probability that {event}", "C": f"the log relative hazard of {event}"}[
        model.measure
    ]


def _validation(model: OutcomeModel, study: Study) -> dict[str, pd.DataFrame]:
    """The predictions stand even if these subjects cannot validate them."""
    try:
        steps = model.validate(study.cohort, study.covariates)
    except NothingToTestError as error:
        warn([Concern(f"The model was not validated. {error}", "not validated")])
        return {}
    scores = ", ".join(f"{score:.3f} after {step}" for step, score in steps["score"].items())
    log.info(
        "In %s with known outcomes, %s is %s.", counted(steps["subjects"].iloc[0], "subject"), model.measure, scores
    )
    return {"validation": steps.reset_index().assign(measure=model.measure)}
