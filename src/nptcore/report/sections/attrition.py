"""Who was kept?"""

from collections.abc import Iterator, Sequence

import pandas as pd

from nptcore.analysis.prepared import MOST_DRAWN, Analysis
from nptcore.analysis.summaries import subject_summaries
from nptcore.core.covariates import is_numeric
from nptcore.core.ledger import MOST_COUNTED_LEVELS, as_a_filter
from nptcore.core.study import IN_RANGE, Study
from nptcore.report.section import SUBJECT_COLUMNS, Content, Finding, Section, TableSpec
from nptcore.report.text.methods import distance_methods, reading_methods
from nptcore.report.text.words import in_words
from nptcore.support.arrays import Integers
from nptcore.support.headers import header_key, without_unit
from nptcore.support.ids import among
from nptcore.support.messages import counted
from nptcore.support.seeds import selected_ids

_MOST_NAMED = 6  # levels


def content(analysis: Analysis) -> Content:
    study = analysis.study
    sizes = analysis.cohort.sizes
    flags = analysis.flags.drop(columns="events").reindex(study.subjects.index)
    flags["compared"] = among(flags.index, selected_ids(analysis.cohort.ids, analysis.settings.compare, analysis.seed))
    read = study.subjects.columns.get_loc("exclusion") + 1
    subjects = study.subjects.iloc[:, :read].join([flags, study.subjects.iloc[:, read:]])
    counts = {
        "count": ["subjects", "mean_events", "fewest_events", "most_events"],
        "this_run": [len(sizes), round(sizes.mean(), 1), sizes.min(), sizes.max()],
    }
    names = [analysis.label(name) for name in analysis.cohort.variables]
    variables = in_words(names) if len(names) <= 6 else f"{len(names)} variables"
    each = _sizes_words(sizes)
    people = analysis.person(analysis.cohort)
    whose = "" if people is None else f" (recordings of {people.nunique():,} people)"
    who = f"{len(sizes):,} subjects{whose} were analysed, each with {each} observations of {variables}."
    if lost := len(subjects) - len(sizes):
        who += f" {counted(lost, 'other')} {'was' if lost == 1 else 'were'} left out."
    elif lost := study.attrition["events_dropped"].sum():
        who += f" {counted(lost, 'row')} {'was' if lost == 1 else 'were'} left out."
    return Content(
        [Finding("Who was analysed", [who, *study.notes])],
        {
            "columns": column_table(study),
            "attrition": study.attrition,
            "counts": counts,
            "subjects": subjects.reset_index(),
            "summaries": _summaries(analysis),
        },
        methods=f"{reading_methods(study)} We compared the {'joint distributions' if names[1:] else 'distribution'} of "
        f"{variables} between {len(sizes):,} subjects{whose}, with {each} observations each. "
        f"{distance_methods(analysis)}",
        says_nothing=[] if study.attrition["events"].nunique() > 1 else ["attrition"],
    )


def who_in_a_line(analysis: Analysis) -> str:
    study, sizes, people = analysis.study, analysis.cohort.sizes, analysis.person(analysis.cohort)
    lost = {"subject": len(study.subjects) - len(sizes), "row": study.attrition["events_dropped"].sum()}
    parts = [
        counted(len(sizes), "subject") + ("" if people is None else f" (recordings of {people.nunique():,} people)"),
        f"{_sizes_words(sizes)} rows each",
        counted(analysis.cohort.dimension, "variable"),
        f"{' and '.join(counted(count, noun) for noun, count in lost.items() if count) or 'nothing'} left out",
    ]
    return " · ".join(parts)


def _sizes_words(sizes: Integers) -> str:
    return f"{sizes.min():,} to {sizes.max():,}" if sizes.min() < sizes.max() else f"{sizes.min():,}"


def _summaries(analysis: Analysis) -> pd.DataFrame:
    table = subject_summaries(analysis.sample(MOST_DRAWN)[0], analysis.untied_npt)
    in_range = analysis.study.tables.get(IN_RANGE, table[[]])
    return table.drop(columns=list(in_range), errors="ignore").join(in_range).reset_index()


def column_table(study: Study) -> pd.DataFrame:
    rows = [*_of_the_observations(study), *_of_the_covariates(study)]
    return pd.DataFrame(rows, columns=["column", "use", "type", "unit", "values", "missing"])


def _of_the_observations(study: Study) -> Iterator[list[object]]:
    settings = study.settings
    uses = {
        "id": settings.subject or [],
        "variable": study.cohort.variables,
        "layout": [name for name in (settings.names_from, settings.counts, settings.by) if name],
        "time": [part for name in settings.time or () for part in (name, *name.split(","))],
        "filter": list(settings.where),
    }
    listed = set()
    for use, names in uses.items():
        for name in names:
            account = study.ledger.columns.get(name if use == "variable" else as_a_filter(name))
            if account and name not in listed:
                listed.add(name)
                values = _levels(account.levels) if account.levels else _range(account.low, account.high, account.kind)
                yield [name, use, account.kind, account.unit, values, account.missing]
    for name, values in zip(study.cohort.variables, study.cohort.columns, strict=True):
        if name not in listed:  # it came from no file
            yield [name, "variable", "number", "", _range(values.min(), values.max()), 0]


def _of_the_covariates(study: Study) -> Iterator[list[object]]:
    accounts = {header_key(name): account for name, account in study.ledger.columns.items()}
    for name in study.settings.asked_covariates:
        values = study.covariates[name]
        account = accounts.get(header_key(name))
        missing = int(values.isna().sum())
        if is_numeric(values):
            unit = account.unit if account else without_unit(name)[1]
            yield [name, "covariate", "number", unit, _range(values.min(), values.max()), missing]
        else:
            levels = values.astype("category").cat.remove_unused_categories().cat.categories
            yield [name, "covariate", "groups", "", _levels(levels[: MOST_COUNTED_LEVELS + 1].tolist()), missing]


def _range(low: float, high: float, kind: str = "number") -> str:
    if not low <= high:
        return ""
    if kind == "date and time":
        return " to ".join(f"{pd.Timestamp(end, unit='s'):%Y-%m-%d %H:%M}" for end in (low, high))
    return f"{low:.6g} to {high:.6g}".replace("-", "−").replace("e−", "e-")


def _levels(levels: Sequence[str]) -> str:
    if len(levels) <= _MOST_NAMED:
        return ", ".join(levels)
    count = f"over {MOST_COUNTED_LEVELS:,}" if len(levels) > MOST_COUNTED_LEVELS else f"{len(levels):,}"
    return f"{', '.join(levels[:3])}, … ({count} in all)"


SECTION = Section(
    "From the file to the analysis",
    tables=[
        TableSpec(
            "columns",
            "The columns used",
            "Each one's type, its unit if the file states one, its range or levels as read, and how many of its "
            "values are missing.",
        ),
        TableSpec(
            "attrition",
            "What was left out",
            "Rows and subjects left after each step of reading, and the number each step dropped.",
            SUBJECT_COLUMNS | {"events_dropped": "Rows left out", "subjects_dropped": "Subjects left out"},
            is_open=True,
        ),
        TableSpec("counts", "Counts", "The subjects kept, and their numbers of rows.", is_shown=False),
        TableSpec(
            "subjects",
            "All subjects",
            "Everyone met, with any reason for exclusion, flags and covariates.",
            is_shown=False,
        ),
        TableSpec(
            "summaries",
            "Each subject's summaries",
            "Its averages, SDs, percentiles, other aspects, and each in_range.",
            is_shown=False,
        ),
    ],
    content=content,
    part="data",
)
