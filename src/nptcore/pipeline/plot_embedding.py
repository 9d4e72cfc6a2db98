"""Draw the MDS figures."""

from collections.abc import Sequence

from nptcore.figures.embedding import cohort_embedding, stacked_embeddings
from nptcore.figures.style import house_style, method_label, save
from nptcore.pipeline.store import load_arrays, load_frame


def plot_cohort(
    embedding_file: str, covariates_file: str, files: Sequence[str], color_by: Sequence[str], title: str
) -> None:
    stored = load_arrays(embedding_file)
    covariates = load_frame(covariates_file).loc[stored["ids"], list(color_by)]
    kind = "approximate (landmark) MDS" if stored["approximate"] else "MDS"
    with house_style():
        figure = cohort_embedding(stored["coordinates"], stored["explained"], covariates)
        save(figure, f"{title}: {kind} of NPT, all {len(covariates):,} subjects", files)


def plot_compared(
    embedding_file: str, covariates_file: str, files: Sequence[str], color_by: str | None, title: str
) -> None:
    stored = load_arrays(embedding_file)
    covariate = load_frame(covariates_file).loc[stored["ids"], color_by] if color_by else None
    with house_style():
        figure = stacked_embeddings({method_label(name): stored[name] for name in ("npt", "exact")}, covariate)
        save(figure, f"{title}: MDS of {len(stored['ids']):,} subjects", files)
