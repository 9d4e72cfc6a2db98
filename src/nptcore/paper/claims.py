"""Set each numeric claim of the paper beside this run's figure."""

import logging
from collections.abc import Iterator, Mapping

import pandas as pd

from nptcore.paper.quoted import BEST_METHODS, CORRELATIONS, RUN_TIMES, SHHS_COUNTS, SPEED_UPS
from nptcore.paper.runtime import rounded

Claim = tuple[str, str, object, str, str]  # place in the paper, claim, its figure, ours, note

log = logging.getLogger(__name__)


def claims(name: str, tables: Mapping[str, pd.DataFrame], counterpart: str, caveat: str) -> list[dict[str, str]]:
    """`counterpart` is the paper's dataset that this one is or stands in for, and `caveat` says how it differs."""
    return [
        {"dataset": name, "paper": place, "claim": claim, "quoted_from_paper": str(quoted), "this_run": ours}
        | {"note": "; ".join(filter(None, [note, caveat])), "data": "synthetic" if "data" in tables["timing"] else ""}
        for part in (_counts, _correlations, _times)
        for place, claim, quoted, ours, note in part(counterpart, tables)
    ]


def with_the_papers_counts(counts: pd.DataFrame) -> pd.DataFrame:
    counts = counts.copy()
    counts.insert(2, "quoted_from_paper", counts["count"].map(SHHS_COUNTS))
    for row in counts.itertuples():
        log.info("%s: %g (the paper: %g)", row.count.replace("_", " "), row.this_run, row.quoted_from_paper)
    return counts


def _counts(dataset: str, tables: Mapping[str, pd.DataFrame]) -> Iterator[Claim]:
    if dataset == "shhs":
        for row in tables["counts"].itertuples():
            yield "Section 4", row.count.replace("_", " "), SHHS_COUNTS[row.count], f"{row.this_run:g}", ""


def _correlations(dataset: str, tables: Mapping[str, pd.DataFrame]) -> Iterator[Claim]:
    if "agreement" not in tables:
        return
    place, found = "Section 4" if dataset == "shhs" else "Section 3", tables["agreement"].set_index("method")
    for (owner, method, statistic), quoted in CORRELATIONS.items():
        if owner == dataset and method in found.index:
            note = ""
            if "uncertainty" in tables:
                for row in tables["uncertainty"].query("method == @method").itertuples():
                    note = f"{row.redraws} redraws: mean {row.mean:.3f}, {row.lowest:.3f} to {row.highest:.3f}"
            yield place, f"{statistic.title()} with exact: {method}", quoted, f"{found[statistic][method]:.3f}", note
    for row in (
        tables["uncertainty"].query("method.str.startswith('npt (')").itertuples() if "uncertainty" in tables else ()
    ):
        note = f"mean of {row.redraws} redraws, {row.lowest:.3f} to {row.highest:.3f}"
        yield (
            place,
            f"Spearman with exact: {row.method}",
            CORRELATIONS[dataset, "npt", "spearman"],
            f"{row.mean:.3f}",
            note,
        )
    if len(ranked := found["spearman"][~found.index.str.startswith("npt-")].dropna()):
        best = f"{ranked.idxmax()} ({ranked.max():.3f})"
        yield place, "highest Spearman among the paper's methods", BEST_METHODS[dataset], best, ""


def _times(dataset: str, tables: Mapping[str, pd.DataFrame]) -> Iterator[Claim]:
    timing = tables["timing"].query("engine == 'pot' or method == 'npt'")
    found = {(row.method, row.task, row.precomputation): row for row in timing.itertuples()}
    for (owner, method), quoted in RUN_TIMES.items():
        for task, milliseconds in zip(("single", "matrix"), quoted, strict=True):
            if owner == dataset and (row := found.get((method, task, "included"))):
                note = "estimated" if row.estimated else ""
                if method == "npt":
                    note = f"{rounded(found['npt', task, 'excluded'].mean_ms)} without the precomputation"
                place = "Table 2" if dataset == "shhs" else "Table 1"
                yield place, f"{task}, ms: {method}", milliseconds, rounded(row.mean_ms), note
    for (owner, method, task), factor in SPEED_UPS.items():
        if owner == dataset and (row := found.get((method, task, "included"))):
            ours, precomputed = (rounded(row.mean_ms / found["npt", task, k].mean_ms) for k in ("included", "excluded"))
            note = ("estimated; " if row.estimated else "") + f"{precomputed} without the precomputation"
            place = "Section 4" if dataset == "shhs" else "Section 3"
            yield place, f"{task}: NPT's speed-up over {method} through POT", factor, ours, note
