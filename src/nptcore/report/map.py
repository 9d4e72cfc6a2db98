"""Who is like whom?"""

from nptcore.analysis.embedding import embedding_summary
from nptcore.report.circles import cohort_embedding
from nptcore.report.question import MOST_DRAWN, Answer, Inquiry, Question
from nptcore.report.style import method_label, titled


def answer(inquiry: Inquiry) -> Answer:
    embedding, name = inquiry.embedding, inquiry.method.name
    first, second = embedding.coordinates.T
    table = {"id": embedding.ids, "mds_1": first, "mds_2": second} | (
        {"approximate": True} if embedding.approximate else {}
    )
    kind, (drawn, scope) = "approximate (landmark) MDS" if embedding.approximate else "MDS", inquiry.sample(MOST_DRAWN)
    figure = cohort_embedding(inquiry.places(drawn), embedding.explained.tolist(), inquiry.colours(drawn.ids))
    return Answer(
        tables={"mds-summary": [embedding_summary(name, embedding)], "mds": table},
        figures={"mds": titled(figure, f"{inquiry.title}: {kind} of {method_label(name)}, {scope}")},
        methods="Subjects were displayed by classical multidimensional scaling (Torgerson 1952)"
        + ", approximated from landmark subjects (de Silva and Tenenbaum 2004)" * embedding.approximate
        + f"; two axes held {embedding.explained.sum():.0%} of the variance.",
    )


QUESTION = Question(
    50,
    "Who is like whom?",
    answer,
    tables={
        "mds-summary": "The share of variance on each MDS axis. The negative mass is the share of the spectrum that "
        "no Euclidean picture can show.",
        "mds": "Each subject's coordinates.",
    },
    figures={
        "mds": "Classical MDS of the distances. Subjects that lie close have similar distributions; grey ones lack "
        "the covariate."
    },
)
