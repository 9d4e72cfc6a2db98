"""Write MDS coordinates and their summaries."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.spatial.distance import squareform

from nptcore.analysis.agreement import pearson
from nptcore.analysis.embedding import Embedding, aligned, mds
from nptcore.matrix import DistanceMatrix
from nptcore.methods.npt import NPT
from nptcore.pipeline.store import load_arrays, load_cohort, save_arrays, write_table

_LARGEST_EXACT, _LANDMARKS = 3000, 500


def write_embedding(
    cohort_file: str,
    table_file: str,
    summary_file: str,
    embedding_file: str,
    npt: Mapping[str, Any],
    seed: int,
    synthetic: bool,
) -> None:
    cohort = load_cohort(cohort_file)
    landmarks = _LARGEST_EXACT if len(cohort) <= _LARGEST_EXACT else _LANDMARKS
    embedding = mds(cohort, method=NPT(**npt), landmarks=landmarks, seed=seed)
    first, second = embedding.coordinates.T
    label = {"approximate": True} if embedding.approximate else {}
    write_table(table_file, {"id": embedding.ids, "mds_1": first, "mds_2": second, **label}, synthetic)
    write_table(summary_file, [_summary("npt", embedding)], synthetic)
    save_arrays(embedding_file, **vars(embedding))


def write_compared_embeddings(
    pairs_file: str, table_file: str, summary_file: str, embedding_file: str, synthetic: bool
) -> None:
    pairs = load_arrays(pairs_file)
    ids, by_npt = pairs["ids"].tolist(), pairs["squared"][pairs["methods"].tolist().index("npt")]
    npt, exact = (mds(DistanceMatrix(ids, squareform(values))) for values in (by_npt, pairs["exact"]))
    turned = aligned(exact.coordinates, npt.coordinates)
    names = ["npt_1", "npt_2", "exact_1", "exact_2"]
    columns = dict(zip(names, np.hstack([npt.coordinates, turned]).T, strict=True))
    write_table(table_file, {"id": ids, **columns}, synthetic)
    match = {f"pearson_with_npt_{axis}": pearson(columns[f"npt_{axis}"], columns[f"exact_{axis}"]) for axis in (1, 2)}
    write_table(summary_file, [_summary("npt", npt), _summary("exact", exact) | match], synthetic)
    save_arrays(embedding_file, ids=ids, npt=npt.coordinates, exact=turned)


def _summary(method: str, embedding: Embedding) -> dict[str, Any]:
    return {
        "method": method,
        "subjects": len(embedding.ids),
        "explained_1": embedding.explained[0],
        "explained_2": embedding.explained[1],
        "negative_mass": embedding.negative_mass,
        "approximate": embedding.approximate,
    }
