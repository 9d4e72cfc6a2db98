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
from nptcore.support.settings import Number, Settings, Several, Whole, declare
from nptcore.support.sources import ROOT

Count = Annotated[Whole, Field(ge=1)]
Positive = Annotated[Number, Field(gt=0)]


def _key(meaning: str, example: Any, default: Any, **limits: Any) -> Any:
    return declare("run", meaning, example=example, default=default, **limits)


def _field(setting: Setting) -> tuple[Any, Any]:
    kinds: dict[type, Any] = {int: Whole, float: Number}
    kind = Literal[setting.choices] if setting.choices else kinds.get(type(setting.default), type(setting.default))
    return kind, _key(setting.meaning, setting.example, setting.default, ge=setting.least, le=setting.most)


def _section(entry: Entry) -> tuple[Any, Any]:
    fields: dict[str, Any] = {key: _field(setting) for key, setting in entry.settings.items()}
    if entry.number:
        kind = Several[Count] if isinstance(entry.number.defaults[0], int) else Several[Positive]
        fields[entry.number.key] = kind, _key("one matrix for each value; [] for none", [], list(entry.number.defaults))
    section = create_model(f"{entry.class_name}Settings", __base__=Settings, **fields)
    return section, section()


_SECTIONS: dict[str, Any] = {entry.name: _section(entry) for entry in METHODS if entry.settings or entry.number}
Methods: Any = create_model("Methods", __base__=Settings, **_SECTIONS)


class Simulation(Settings):
    dimensions: Several[Annotated[Count, Field(le=200)]] = _key("one dataset each; [] skips the simulation", [], [2, 5])
    models: Several[Literal["nonparanormal", "t-copula", "mixture"]] = _key(
        "nonparanormal, t-copula or mixture", ["mixture"], ["nonparanormal"]
    )
    grid: Whole = _key("the number of values of ρ, and of λ", 6, 10, ge=2, le=100)
    draws: Whole = _key("observations of each distribution", 100, 200, ge=2)
    reference_draws: Whole = _key("observations behind the reference", 500, 2000, ge=3)
    scale: Scale = _key("how variables are standardized: mad, mad-normal, sd or none", "mad-normal", "mad")
    redraws: Whole = _key("further samples, for the range of each Spearman correlation", 0, 10, ge=0)


class Timing(Settings):
    single_repeats: Count = _key("timings of one distance: a cohort's two largest subjects, or a random pair", 10, 100)
    matrix_repeats: Count = _key("timings of the whole matrix", 1, 5)
    estimate: bool = _key("scale a slow matrix's time up from random pairs; false times every pair", False, True)
    budget_seconds: Positive = _key(
        "for each estimate: a quarter of it once the standard error is under 5%, and at most 40 times it", 1, 5.0
    )


class Config(Settings):
    results_dir: str = _key(
        "where everything is written", "out", "results", pattern="^[^{}]+$", accepts="a folder name without braces"
    )
    seed: Whole = _key("every random choice derives from it, whatever the order of jobs", 1, 0, ge=0)
    engine: Literal["native", "pot"] = _key("whose solvers to use: native or pot", "pot", "native")
    block_seconds: Positive = _key("the rough length of one job of a slow matrix; it changes no value", 600, 60.0)
    cross_check_pairs: Count = _key("pairs of each matrix that POT computes again", 3, 10)
    permutations: Count = _key("random draws for each test", 9999, 999)
    max_matrix_subjects: Whole = _key(
        "with more, a note replaces NPT's matrix, and compare is refused", 5000, 20_000, ge=2
    )
    max_tsv_subjects: Whole = _key("with more, a note replaces each square table", 0, 2000, ge=0)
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
