"""Who was kept?"""

from nptcore.reading.rows import attrition_summary
from nptcore.report.columns import column_table
from nptcore.report.question import Analysis, Answer, Finding, Question
from nptcore.report.text.words import in_words
from nptcore.support.errors import counted
from nptcore.support.ids import among
from nptcore.support.seeds import selected_ids


def answer(analysis: Analysis) -> Answer:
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
    each = f"{sizes.min():,} to {sizes.max():,}" if sizes.min() < sizes.max() else f"{sizes.min():,}"
    people = analysis.person(analysis.cohort)
    whose = "" if people is None else f" (recordings of {people.nunique():,} people)"
    who = f"{len(sizes):,} subjects{whose} were analysed, each with {each} observations of {variables}."
    if lost := len(subjects) - len(sizes):
        who += f" {counted(lost, 'other')} {'was' if lost == 1 else 'were'} left out."
    elif lost := study.attrition["events_dropped"].sum():
        who += f" {counted(lost, 'row')} {'was' if lost == 1 else 'were'} left out."
    return Answer(
        [Finding("Who was analysed", [who, attrition_summary(study.attrition), *study.notes])],
        {
            "columns": column_table(study),
            "attrition": study.attrition,
            "counts": counts,
            "subjects": subjects.reset_index(),
        },
        methods=f"{study.methods} We compared the joint distributions of {variables} between {len(sizes):,} "
        f"subjects, with {each} "
        "observations each.".strip(),
    )


QUESTION = Question(
    10,
    "Who was analysed",
    answer,
    tables={
        "columns": "The columns used: each one's type, its unit if the file states one, its range or levels as read, "
        "and how many of its values are missing.",
        "attrition": "What was left out: rows and subjects left after each step of reading, and the number each step "
        "dropped.",
        "counts": "Counts: the subjects kept, and their numbers of rows.",
        "subjects": "All subjects: everyone met, with any reason for exclusion, flags and covariates.",
    },
    part="who",
    only_files=("subjects",),
)
