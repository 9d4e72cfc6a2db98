from pathlib import Path

from nptcore.pipeline.config import checked_config
from nptcore.pipeline.plan import Plan

ROOT = Path(__file__).parents[1]


def plan_for(**cohort):
    return Plan(checked_config({"simulation": {"dimensions": []}, "cohorts": [{"name": "mine", **cohort}]}))
