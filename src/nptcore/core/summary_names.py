"""The columns of summaries.tsv, which `beyond` and `adjust_for` may name."""

from collections.abc import Sequence
from itertools import combinations

from nptcore.support.headers import header_key

PERCENTILES = {"min": 0, "p5": 5, "p10": 10, "p25": 25, "median": 50, "p75": 75, "p90": 90, "p95": 95, "max": 100}
SUMMARIES = ("mean", "sd", *PERCENTILES, "spread", "skew", "tails")  # of one variable


def summary_names(variables: Sequence[str]) -> list[str]:
    pairs = [f"{first}_{second}_dependence" for first, second in combinations(variables, 2)]
    return [f"{variable}_{summary}" for variable in variables for summary in SUMMARIES] + pairs


def may_be_a_summary(name: str) -> bool:
    """Before the variables are known."""
    return "_" in name and header_key(name).rpartition("_")[2] in (*SUMMARIES, "dependence")
