"""Draw three subjects."""

from collections.abc import Sequence

import numpy as np

from nptcore.arrays import Floats
from nptcore.figures.examples import example_subjects
from nptcore.figures.style import house_style, plain, save
from nptcore.pipeline.store import load_cohort, load_frame
from nptcore.seeds import generator


def plot_examples(
    cohort_file: str, covariates_file: str, files: Sequence[str], color_by: Sequence[str], seed: int, title: str
) -> None:
    """One at random from each third of ODI, or else of the first numeric `color_by`, or else of the cohort."""
    cohort, covariates = load_cohort(cohort_file, standardized=False), load_frame(covariates_file)
    candidates = [name for name in covariates if name.casefold() == "odi"] + list(color_by)
    by = next(
        (name for name in candidates if covariates[name].dtype.kind == "f" and covariates[name].count() > 1), None
    )
    values = covariates[by].to_numpy() if by else np.zeros(len(cohort))
    ranked = np.argsort(values, kind="stable")[: np.isfinite(values).sum()]
    rng, samples = generator(seed, "examples"), dict[str, Floats]()
    for third in np.array_split(ranked, min(3, len(ranked))):
        subject = int(rng.choice(third))
        label = plain(cohort.ids[subject], 28) + (f"\n({plain(by, 20)} {values[subject]:.4g})" if by else "")
        samples[label + " " * len(samples)] = cohort.sample(subject)  # shortened labels may coincide
    with house_style():
        save(example_subjects(samples, cohort.variables), title, files)
