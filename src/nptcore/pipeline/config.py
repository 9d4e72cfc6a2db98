"""Check a config against the schema, and fill in its defaults."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from nptcore.errors import InputError
from nptcore.readers.settings import cohort_schema
from nptcore.support.schema import Settings, checked, read_schema
from nptcore.support.sources import ROOT


def config_schema() -> Settings:
    schema = read_schema(ROOT / "workflow" / "schemas" / "config.schema.yaml")
    schema["properties"]["cohorts"]["items"] |= cohort_schema()
    return schema


def checked_config(config: Mapping[str, Any]) -> Settings:
    filled = checked(config, config_schema(), "Config")
    if markup := re.search(r"</script|<!--", repr(filled), re.IGNORECASE):  # Snakemake embeds settings unescaped
        raise InputError(f"The config holds {markup[0]!r}, which would break the report. Rename that column or file.")
    return filled


def read_config(*files: Path) -> Settings:
    """These files laid over the paper's config, as Snakemake lays them."""
    config: Settings = {}
    for file in (ROOT / "config.yaml", *files):
        try:
            overlay = yaml.safe_load(file.read_bytes())
        except yaml.YAMLError as error:
            raise InputError(f"{file} is not valid YAML. Correct it: {error}") from None
        if not isinstance(overlay, dict):
            raise InputError(f"{file} holds no keys. docs/your-own-cohort.md shows a config.")
        config = _overlaid(config, overlay)
    return checked_config(config)


def _overlaid(below: Any, above: Any) -> Any:
    if isinstance(below, dict) and isinstance(above, dict):
        return below | {key: _overlaid(below.get(key), value) for key, value in above.items()}
    return above
