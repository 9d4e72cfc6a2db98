"""From a cohort in the config to a dataset. Checks what the schema cannot: paths, and keys that must fit together."""

import copy
import re
from pathlib import Path

from nptcore.errors import InputError, listing
from nptcore.pipeline.config import Settings
from nptcore.pipeline.dataset import Dataset
from nptcore.readers.files import event_files, fingerprint, odi_table, table_files

_READER_KEYS = ("format", "sheet", "decimal", "subject", "variables", "min_observations", "scale")
_TABLE_KEYS = ("path", "subject", "sheet", "decimal")
_ABOSA_VARIABLES = ["depth", "duration"]


def cohort_dataset(config: Settings, cohort: Settings, folder: Path) -> Dataset:
    example = _example(config, cohort)
    base, is_abosa = folder / "input" if example else Path(), cohort["format"] == "abosa"
    covariates = cohort.get("covariates")
    if covariates:
        covariates = {"subject": cohort.get("subject", "nsrrid"), **covariates, "path": _at(base, covariates["path"])}
    if not covariates and [name for name in cohort["color_by"] if not (is_abosa and name.casefold() == "odi")]:
        raise InputError("color_by needs a covariates file. Add covariates: {path: …, subject: …}.")
    source = {key: cohort[key] for key in _READER_KEYS if key in cohort}
    source |= _abosa_source(cohort, base, covariates) if is_abosa else _table_source(cohort, base)

    files = [] if example else _source_files(source)
    synthetic = cohort.get("example") == "synthetic-sleep"
    return Dataset(
        cohort["name"],
        cohort["name"] + (" (synthetic data)" if synthetic else ""),
        config,
        source,
        cohort["color_by"],
        cohort["compare"],
        synthetic=synthetic,
        example=example,
        covariates=covariates,
        source_fingerprint=None if example else fingerprint(files),
        covariates_fingerprint=fingerprint([Path(covariates["path"])]) if covariates and not example else None,
        spot_check=cohort["spot_check"],
        input_bytes=sum(file.stat().st_size for file in files),
        counterpart="shhs" if is_abosa and (synthetic or cohort["abosa"]["paper_counts"]) else None,
        caveat="a synthetic stand-in: the claim needs the restricted data" if synthetic else "",
    )


def _at(base: Path, path: str) -> str:
    given = Path(path).expanduser()
    if base != Path() and (given.is_absolute() or ".." in given.parts):  # or `publish` would copy a user's data
        raise InputError(f"{path} lies outside the example's own files. To read your data, remove the key example.")
    return str(base / given)


def _example(config: Settings, cohort: Settings) -> Settings | None:
    size = {"subjects": cohort["example_subjects"]} if "example_subjects" in cohort else {}
    if cohort.get("example") == "synthetic-sleep":
        return {"module": "datasets.sleep", "seed": config["seed"], **size}
    if size:
        raise InputError("example_subjects applies only to example: synthetic-sleep. Remove it.")
    return {"module": "datasets.flights"} if "example" in cohort else None


def _table_source(cohort: Settings, base: Path) -> Settings:
    if "abosa" in cohort:
        raise InputError("the abosa section has no effect on a table. Add format: abosa, or remove the section.")
    if not isinstance(cohort["path"], str):
        raise InputError("a table has one path, not a list. Name one file, or a folder of files.")
    for key in ("subject", "variables"):
        if key not in cohort:
            raise InputError(f"the key {key!r} is missing. Add it: it names columns of {cohort['path']}.")
    if cohort["subject"] in cohort["variables"]:
        raise InputError(f"{cohort['subject']!r} is both the subject and a variable. Remove it from variables.")
    return {"path": _at(base, cohort["path"])}


def _abosa_source(cohort: Settings, base: Path, covariates: Settings | None) -> Settings:
    settings, variables = copy.deepcopy(cohort["abosa"]), cohort.get("variables", _ABOSA_VARIABLES)
    if unknown := [name for name in variables if name not in _ABOSA_VARIABLES]:
        raise InputError(
            f"ABOSA's variables are depth and duration, not {listing(unknown)}. Name their headers under abosa.columns."
        )
    try:
        re.compile(settings.get("subject_pattern", ""))
    except re.error as error:
        raise InputError(f"abosa.subject_pattern is not a regular expression ({error}). Correct it.") from None
    for first, second in (("sleep_stages", "other_stages"), ("desaturation_types", "other_types")):
        if both := set(map(str, settings.get(first, ()))) & set(map(str, settings.get(second, ()))):
            raise InputError(f"{listing(sorted(both))} is in both abosa.{first} and abosa.{second}. Keep it in one.")

    key = "odi" if "odi" in settings else "sleep_time"
    table = settings[key]
    if "path" in table:
        settings[key] = {"subject": "Filename", **table, "path": _at(base, table["path"])}
    elif covariates:
        settings[key] = {name: covariates[name] for name in _TABLE_KEYS if name in covariates} | table
    elif settings["min_odi"] or cohort["color_by"]:
        raise InputError(
            f"ODI needs the column {table['column']!r}. Add covariates: {{path: …, subject: …}} or abosa.{key}.path; "
            "or set abosa.min_odi: 0, and leave ODI out of color_by."
        )
    paths = [cohort["path"]] if isinstance(cohort["path"], str) else cohort["path"]
    return {"path": [_at(base, path) for path in paths], "variables": variables, "abosa": settings}


def _source_files(source: Settings) -> list[Path]:
    if source["format"] == "table":
        return table_files(Path(source["path"]))
    table = odi_table(source)
    return event_files(list(map(Path, source["path"])))[0] + ([Path(table["path"])] if table else [])
