from pathlib import Path

import yaml

from nptcore.pipeline.config import checked_config
from nptcore.pipeline.plan import Plan

ROOT = Path(__file__).parents[1]
SCHEMA = ROOT / "workflow" / "schemas" / "config.schema.yaml"


def plan_for(**cohort):
    return Plan(checked_config({"simulation": {"dimensions": []}, "cohorts": [{"name": "mine", **cohort}]}, SCHEMA))


def schema():
    return yaml.safe_load(SCHEMA.read_text(encoding="utf-8"))
