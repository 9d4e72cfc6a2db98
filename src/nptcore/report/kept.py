"""Who was kept?"""

from nptcore.intake.rows import attrition_summary
from nptcore.report.question import Answer, Inquiry, Question, in_words
from nptcore.support.ids import among
from nptcore.support.seeds import selected_ids


def answer(inquiry: Inquiry) -> Answer:
    study, sizes = inquiry.study, inquiry.cohort.sizes
    flags = inquiry.flags.drop(columns="events").reindex(study.subjects.index)
    flags["compared"] = among(flags.index, selected_ids(inquiry.cohort.ids, inquiry.settings.compare, inquiry.seed))
    read = study.subjects.columns.get_loc("exclusion") + 1
    subjects = study.subjects.iloc[:, :read].join([flags, study.subjects.iloc[:, read:]])
    counts = {
        "count": ["subjects", "mean_events", "fewest_events", "most_events"],
        "this_run": [len(sizes), round(sizes.mean(), 1), sizes.min(), sizes.max()],
    }
    names = [inquiry.label(name) for name in inquiry.cohort.variables]
    variables = in_words(names) if len(names) <= 6 else f"{len(names)} variables"
    each = f"{sizes.min():,} to {sizes.max():,}" if sizes.min() < sizes.max() else f"{sizes.min():,}"
    return Answer(
        [" ".join([attrition_summary(study.attrition), f"Each has {each} observations of {variables}.", *study.notes])],
        {"attrition": study.attrition, "counts": counts, "subjects": subjects.reset_index()},
        methods=f"{study.methods} We compared the joint distributions of {variables} between {len(sizes):,} "
        f"subjects, with {each} "
        "observations each.".strip(),
    )


QUESTION = Question(
    10,
    "Who was kept?",
    answer,
    tables={
        "attrition": "Events (rows) and subjects left after each step of reading, and the number each step dropped.",
        "counts": "The number of subjects kept, and their numbers of events (rows).",
        "subjects": "Every subject met, with any reason for exclusion, flags and covariates.",
    },
)
