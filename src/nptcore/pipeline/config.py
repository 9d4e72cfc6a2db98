"""The workflow's config, typed and with its defaults."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import yaml
from pydantic import Field, create_model

from nptcore.core.method_table import METHODS, Entry, Setting
from nptcore.core.option_types import Scale
from nptcore.core.options import Options
from nptcore.support.messages import InputError
from nptcore.support.settings import Number, Settings, Several, Whole
from nptcore.support.sources import ROOT

Count = Annotated[Whole, Field(ge=1)]
Positive = Annotated[Number, Field(gt=0)]


def _field(setting: Setting) -> tuple[Any, Any]:
    kinds: dict[type, Any] = {int: Whole, float: Number}
    kind = Literal[setting.choices] if setting.choices else kinds.get(type(setting.default), type(setting.default))
    return kind, Field(default=setting.default, ge=setting.least, le=setting.most)


def _section(entry: Entry) -> tuple[Any, Any]:
    fields: dict[str, Any] = {key: _field(setting) for key, setting in entry.settings.items()}
    if entry.number:
        kind = Several[Count] if isinstance(entry.number.defaults[0], int) else Several[Positive]
        fields[entry.number.key] = kind, Field(default=list(entry.number.defaults))
    section = create_model(f"{entry.class_name}Settings", __base__=Settings, **fields)
    return section, section()


_SECTIONS: dict[str, Any] = {entry.name: _section(entry) for entry in METHODS if entry.settings or entry.number}
Methods: Any = create_model("Methods", __base__=Settings, **_SECTIONS)


class Simulation(Settings):
    dimensions: Several[Annotated[Count, Field(le=200)]] = Field(default=[2, 5])
    models: Several[Literal["nonparanormal", "t-copula", "mixture"]] = Field(default=["nonparanormal"])
    grid: Whole = Field(default=10, ge=2, le=100)
    draws: Whole = Field(default=200, ge=2)
    reference_draws: Whole = Field(default=2000, ge=3)
    scale: Scale = "mad"
    redraws: Whole = Field(default=10, ge=0)


class Timing(Settings):
    single_repeats: Count = 100
    matrix_repeats: Count = 5
    estimate: bool = True
    budget_seconds: Positive = 5.0


class Config(Settings):
    results_dir: str = Field(default="results", pattern="^[^{}]+$", description="a folder name without braces")
    seed: Whole = Field(default=0, ge=0)
    engine: Literal["native", "pot"] = "native"
    block_seconds: Positive = 60.0
    cross_check_pairs: Count = 10
    permutations: Count = 999
    max_matrix_subjects: Whole = Field(default=20_000, ge=2)
    max_tsv_subjects: Whole = Field(default=2000, ge=0)
    methods: Methods = Methods()
    simulation: Simulation = Simulation()
    timing: Timing = Timing()
    cohorts: list[Options] = Field(default=[])


def checked_config(keys: Mapping[str, Any]) -> Config:
    config = Config.checked(keys, "Config")
    for index, cohort in enumerate(config.cohorts):
        for key in ("name", "path"):
            if getattr(cohort, key) is None:
                raise InputError(f"Config key cohorts[{index}]: the key {key!r} is missing. Add it.")
    if markup := re.search(r"</script|<!--", repr(keys), re.IGNORECASE):  # Snakemake embeds settings unescaped
        raise InputError(f"The config holds {markup[0]!r}, which would break the report. Rename that column or file.")
    return config


def read_config(*files: Path) -> Config:
    """These files laid over the paper's config, as Snakemake lays them."""
    keys: dict[str, Any] = {}
    for file in (ROOT / "config.yaml", *files):
        try:
            overlay = yaml.safe_load(file.read_bytes())
        except yaml.YAMLError as error:
            raise InputError(f"{file} is not valid YAML. Correct it: {error}") from None
        if not isinstance(overlay, dict):
            raise InputError(
                f"{file} holds no keys. Write cohorts: [{{name: …, path: …, subject: …, variables: […]}}]."
            )
        keys = _overlaid(keys, overlay)
    return checked_config(keys)


def _overlaid(below: Any, above: Any) -> Any:
    if isinstance(below, dict) and isinstance(above, dict):
        return below | {key: _overlaid(below.get(key), value) for key, value in above.items()}
    return above
