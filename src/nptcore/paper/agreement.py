"""How closely each method follows exact transport: pair by pair, and in its MDS."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nptcore.analysis.maps.embedding import aligned, embedding_summary, mds
from nptcore.core.matrix import DistanceMatrix
from nptcore.support.arrays import Floats, pearson, spearman


def agreement(reference: Floats, squared: Floats) -> dict[str, float]:
    """The error is reference² − method², signed. Bias is its mean and spread its standard deviation."""
    errors = reference - squared
    lower, median, upper = np.quantile(errors, [0.25, 0.5, 0.75]) if len(errors) else [np.nan] * 3
    return {
        "pairs": len(errors),
        "spearman": spearman(reference, squared),
        "pearson": pearson(reference, squared),
        "bias": float(errors.mean()) if len(errors) else np.nan,
        "spread": float(errors.std(ddof=1)) if len(errors) > 1 else np.nan,
        "median_error": float(median),
        "iqr_error": float(upper - lower),
    }


def compared_embeddings(
    by_npt: DistanceMatrix, by_exact: DistanceMatrix
) -> tuple[dict[str, Any], list[Mapping[str, Any]]]:
    """The columns of both embeddings, exact transport's turned onto NPT's, and a summary of each."""
    npt, exact = mds(by_npt), mds(by_exact)
    both = np.hstack([npt.coordinates, aligned(exact.coordinates, npt.coordinates)])
    columns = dict(zip(("npt_1", "npt_2", "exact_1", "exact_2"), both.T, strict=True))
    match = {f"pearson_with_npt_{axis}": pearson(columns[f"npt_{axis}"], columns[f"exact_{axis}"]) for axis in (1, 2)}
    return {"id": npt.ids, **columns}, [embedding_summary("npt", npt), embedding_summary("exact", exact) | match]
