"""Does a subject's distribution differ between the levels of `by`, as after meals and at other times?"""

from dataclasses import replace

import numpy as np
import pandas as pd

from nptcore.analysis.association.levels import FEWEST_ROWS
from nptcore.analysis.prepared import MOST_IN_A_MATRIX, Analysis
from nptcore.core.cohort import Cohort
from nptcore.core.options import Options
from nptcore.core.study import ROW_LEVELS
from nptcore.distances.summary_cache import SummaryCache
from nptcore.stats.comparison import NothingToTestError

SUBJECT = "the subject"  # the covariate that says whose each part is


def levels_as_recordings(analysis: Analysis) -> Analysis:
    """Each subject's rows in each level become a recording, and the level its covariate. Tests are within subjects."""
    settings, cohort = analysis.settings, analysis.sample(MOST_IN_A_MATRIX)[0].unstandardized()
    levels = analysis.study.tables[ROW_LEVELS]["level"].array[analysis.cohort.rows_of(cohort.ids)]
    count = len(levels.categories)
    cells = np.where(levels.codes < 0, -1, np.repeat(count * np.arange(len(cohort)), cohort.sizes) + levels.codes)
    sizes = np.bincount(cells + 1, minlength=count * len(cohort) + 1)[1:]
    kept = np.flatnonzero(sizes >= FEWEST_ROWS)
    if len(kept) < 2:
        raise NothingToTestError(f"Too few subjects have {FEWEST_ROWS} rows in a level.")
    rows = np.flatnonzero(np.append(sizes >= FEWEST_ROWS, False)[cells])
    owners, codes = np.array(cohort.ids, dtype=object)[kept // count], kept % count
    ids = tuple(f"{owner}, {levels.categories[code]}" for owner, code in zip(owners, codes, strict=True))
    columns = cohort.columns[:, rows[np.argsort(cells[rows], kind="stable")]]
    parts = Cohort(ids, cohort.variables, columns, np.append(0, np.cumsum(sizes[kept])))
    people = analysis.study.covariates.loc[owners, settings.person].to_numpy() if settings.person else owners
    groups = pd.Categorical.from_codes(codes, levels.categories, ordered=True)
    covariates = pd.DataFrame({str(settings.by): groups, SUBJECT: pd.Categorical(people)}, pd.Index(ids, name="id"))
    question = Options(
        color_by=[str(settings.by)], person=SUBJECT, labels=settings.labels, transform=settings.transform
    )
    study = replace(analysis.study, cohort=parts, covariates=covariates, settings=question, tables={})
    return replace(analysis, study=study, given=None, summaries=SummaryCache(analysis.threads))
