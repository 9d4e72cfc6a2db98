"""Can NPT be trusted on this cohort? A sample of pairs against exact transport, and the subjects to watch."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.agreement import spearman
from nptcore.analysis.spot_check import sample_pairs, spearman_interval
from nptcore.methods.exact import Exact
from nptcore.methods.npt import NPT
from nptcore.pipeline.store import load_cohort, load_frame, write_table

_HEAVY_TIES = 0.25  # share of tied pairs
_FEW_OBSERVATIONS = 50

log = logging.getLogger(__name__)


def write_trust(
    cohort_file: str,
    flags_file: str,
    table_file: str,
    flagged_file: str,
    npt: Mapping[str, Mapping[str, Any]],
    pairs: int,
    engine: str,
    seed: int,
    synthetic: bool,
) -> None:
    flags = load_frame(flags_file)
    reasons = pd.DataFrame(
        {
            "heavy_ties": flags["tie_share"] > _HEAVY_TIES,
            "few_observations": flags["events"] < _FEW_OBSERVATIONS,
            "constant_variable": flags["constant"] != "",
            "repaired": flags["repaired"],
        }
    )
    write_table(
        flagged_file, flags[["events", "tie_share"]].join(reasons)[reasons.any(axis=1)].reset_index(), synthetic
    )
    counts = {f"subjects_{reason}": int(count) for reason, count in reasons.sum().items()}
    if not pairs:
        write_table(table_file, [{"method": name, "pairs": 0, **counts} for name in npt], synthetic)
        return
    sampled = sample_pairs(load_cohort(cohort_file), [NPT(**spec) for spec in npt.values()], Exact(engine), pairs, seed)
    rows, exact = [], sampled.exact
    for name, squared in sampled.squared.items():
        score, (low, high) = spearman(exact, squared), spearman_interval(exact, squared, seed)
        ratio = np.median(squared[exact > 0] / exact[exact > 0]) if exact.any() else np.nan
        rows.append(
            {"method": name, "pairs": len(exact), "spearman": score, "low_95": low, "high_95": high}
            | {"median_squared_ratio": ratio, "subjects_thinned": sampled.subjects_thinned, **counts}
        )
        log.info("%s against exact on %d pairs: Spearman %.3f (%.3f to %.3f).", name, len(exact), score, low, high)
    write_table(table_file, rows, synthetic)
