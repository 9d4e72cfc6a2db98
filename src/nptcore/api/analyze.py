"""From a study to its report."""

from collections.abc import Mapping, Sequence

import pandas as pd

from nptcore.analysis.diagnostics.accuracy import with_a_steady_method
from nptcore.analysis.prepared import prepare_analysis
from nptcore.api.read import READERS
from nptcore.core.cohort import Cohort
from nptcore.core.options import Options
from nptcore.core.study import Study, study_of
from nptcore.distances.features import Variant
from nptcore.reading.covariates.attach import with_later_options
from nptcore.report.assemble import build_report, title_of
from nptcore.report.report import Report
from nptcore.support.messages import InputError, warn


def analyze(
    data: Study | Cohort,
    covariates: pd.DataFrame | None = None,
    *,
    color_by: Sequence[str] | None = None,
    adjust_for: Sequence[str] | None = None,
    model: str | None = None,
    person: str | None = None,
    method: Variant | None = None,
    scale: str | None = None,
    labels: Mapping[str, str] | None = None,
    spot_check: int | None = None,
    seed: int = 0,
    permutations: int = 999,
    engine: str = "native",
    reference: Mapping[str, str] | None = None,
    beyond: Sequence[str] | None = None,
    by: str | None = None,
    outcome: str | None = None,
    follow_up: str | None = None,
    threads: int = 1,
) -> Report:
    """Answer every question about a cohort. An argument left as None takes the study's key, or else its default.

    Parameters
    ----------
    data : Study or Cohort
        The subjects. Unless they are standardized already, they are standardized here.
    covariates : pandas.DataFrame, optional
        A row for each subject, indexed by id.
    color_by : list of str, optional
        Covariates to test, each on its own, and to colour by.
    adjust_for : list of str, optional
        Covariates that every test is adjusted for.
    model : str, optional
        Covariates to test together, as a formula such as "age + arm * visit".
    person : str, optional
        The covariate that says whose recording each subject is.
    method : NPT or EuclideanNPT, optional
        The distance. By default it is `NPT()`; or `EuclideanNPT()`, if extreme values would drive NPT's distances.
    scale : {"mad", "mad-normal", "sd", "none"}, optional
        How the variables are standardized. By default it is by the MAD, or by the SD if a MAD is zero.
    labels : dict, optional
        What sentences and figures call each column, with its unit in brackets.
    spot_check : int, optional
        The number of pairs of subjects to check against exact transport. By default it is as many as the verdict needs,
        up to 300.
    seed : int, default 0
        Every random choice derives from it.
    permutations : int, default 999
        The number of random draws. The smallest possible p is 1 / (permutations + 1).
    engine : {"native", "pot"}, default "native"
        Whose solver to use: nptcore's own, or POT's. They give the same values.
    reference : dict, optional
        For each covariate, the group that the others are compared with.
    beyond : list of str, optional
        Further covariates or summaries that the distribution should add to, beside the averages.
    by : str, optional
        A column of the rows, within whose levels each question is also answered.
    outcome, follow_up : str, optional
        What to predict, and the time until that event, as in `fit_outcome`.
    threads : int, default 1
        The number of cores for the summaries, and for drawing when the report is saved. It changes no value.

    Returns
    -------
    Report
        It has `findings`, `warnings`, `tables`, `figures`, `methods` and `save`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from nptcore import Cohort, analyze
    >>> rng = np.random.default_rng(0)
    >>> cohort = Cohort.from_arrays([rng.normal(mean, 1, 100) for mean in [0, 1] * 10])
    >>> people = pd.DataFrame({"arm": ["control", "treated"] * 10}, index=cohort.ids)
    >>> report = analyze(cohort, people, color_by=["arm"])
    >>> report.tables["groups"]["p_any"].tolist()
    [0.001]
    """

    if not isinstance(data, Study | Cohort):
        raise InputError(f"analyze takes a Study or a Cohort, not {type(data).__name__}. Use read_study.")
    study = data if isinstance(data, Study) else study_of(data.unstandardized())
    given: dict[str, object] = {"color_by": color_by, "scale": scale, "labels": labels, "spot_check": spot_check}
    given |= {"adjust_for": adjust_for, "person": person, "model": model, "reference": reference}
    given |= {"beyond": beyond, "by": by, "outcome": outcome, "follow_up": follow_up}
    settings = Options.of(study.settings.given() | {key: value for key, value in given.items() if value is not None})
    study = with_later_options(READERS[settings.format], study, settings, covariates)
    standardized = data if isinstance(data, Cohort) and data.standardization and scale is None else None
    analysis = prepare_analysis(study, title_of(study), method, seed, permutations, engine, standardized, threads)
    report = build_report(analysis if method or settings.chosen_method else with_a_steady_method(analysis))
    already_raised = data.warnings if isinstance(data, Study) else data.concerns()
    warn(concern for concern in report.warnings if concern not in already_raised)
    return report
