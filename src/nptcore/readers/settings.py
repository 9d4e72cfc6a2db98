"""A cohort's keys: what the schema cannot check, and which files they name. A dry run uses this, so it stays light."""

import codecs
import copy
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from nptcore.errors import InputError, listing
from nptcore.readers.files import event_files, odi_table, table_files
from nptcore.support.schema import Settings, checked, read_schema

_SHARED_KEYS = ("encoding", "missing", "replace")  # the covariates follow the cohort's, unless they have their own
_TABLE_KEYS = ("path", "subject", "usual_subject", "sheet", "decimal", "where", *_SHARED_KEYS)
_READER_KEYS: tuple[str, ...] = (
    "format",
    "sheet",
    "decimal",
    "subject",
    "subject_pattern",
    "variables",
    "min_observations",
)
_READER_KEYS += ("where", "transform", *_SHARED_KEYS)
_ABOSA_VARIABLES = ["depth", "duration"]


@cache
def cohort_schema() -> Settings:
    return read_schema(Path(__file__).with_name("cohort.schema.yaml"))


def cohort_settings(keys: Mapping[str, Any]) -> Settings:
    """With defaults filled in. A key that is None is left out."""
    return checked({key: value for key, value in keys.items() if value is not None}, cohort_schema(), "The cohort's")


def model_terms(cohort: Settings) -> list[str]:
    return list(dict.fromkeys([*cohort["color_by"], *cohort["adjust_for"]]))


def asked_covariates(cohort: Settings) -> list[str]:
    return list(dict.fromkeys([*model_terms(cohort), *filter(None, [cohort.get("person")])]))


def observation_source(cohort: Settings) -> Settings:
    """All that decides the observations, and nothing else."""
    source = {key: cohort[key] for key in _READER_KEYS if key in cohort}
    for section in (cohort, cohort.get("covariates", {}), cohort.get("abosa", {})):
        try:
            re.compile(section.get("subject_pattern", ""))
            codecs.lookup(section.get("encoding", "utf-8"))
        except re.error as error:
            raise InputError(f"subject_pattern is not a regular expression ({error}). Correct it.") from None
        except LookupError:
            raise InputError(
                f"The encoding {section['encoding']!r} is unknown. Try cp1251, gbk or shift_jis."
            ) from None
    return source | (_abosa_source(cohort) if cohort["format"] == "abosa" else _table_source(cohort))


def covariate_source(cohort: Settings) -> Settings | None:
    """None if the covariates have no file of their own."""
    if "path" not in cohort.get("covariates", {}):
        return None
    usual = cohort.get("subject", "nsrrid" if cohort["format"] == "abosa" else "id")
    return {
        "usual_subject": usual,
        **{key: cohort[key] for key in _SHARED_KEYS if key in cohort},
        **cohort["covariates"],
    }


def source_files(source: Settings) -> list[Path]:
    if source["format"] == "table":
        return table_files(source["path"])
    table = odi_table(source)
    return event_files(source["path"])[0] + (table_files(table["path"]) if table else [])


def _table_source(cohort: Settings) -> Settings:
    if "abosa" in cohort:
        raise InputError("the abosa section has no effect on a table. Add format: abosa, or remove the section.")
    if not isinstance(cohort["path"], str):
        raise InputError("a table has one path, not a list. Name one file, a folder or a glob.")
    for key in ("subject", "variables")[not Path(cohort["path"]).expanduser().is_file() :]:
        if key not in cohort:
            raise InputError(f"the key {key!r} is missing. Add it: it names columns of {cohort['path']}.")
    if cohort.get("subject") in cohort["variables"]:
        raise InputError(f"{cohort['subject']!r} is both the subject and a variable. Remove it from variables.")
    return {"path": cohort["path"]}


def _abosa_source(cohort: Settings) -> Settings:
    settings, variables = copy.deepcopy(cohort["abosa"]), cohort.get("variables", _ABOSA_VARIABLES)
    if unknown := [name for name in variables if name not in _ABOSA_VARIABLES]:
        raise InputError(
            f"ABOSA's variables are depth and duration, not {listing(unknown)}. Name their headers under abosa.columns."
        )
    if "subject_pattern" in cohort:
        settings.setdefault("subject_pattern", cohort["subject_pattern"])
    if "covariates" not in cohort and [name for name in asked_covariates(cohort) if name.casefold() != "odi"]:
        raise InputError("color_by needs a covariates file. Add covariates: {path: …, subject: …}.")
    for first, second in (("sleep_stages", "other_stages"), ("desaturation_types", "other_types")):
        if both := set(map(str, settings.get(first, ()))) & set(map(str, settings.get(second, ()))):
            raise InputError(f"{listing(sorted(both))} is in both abosa.{first} and abosa.{second}. Keep it in one.")

    key = "odi" if "odi" in settings else "sleep_time"
    table, covariates = settings[key], covariate_source(cohort)
    if "path" in table:
        settings[key] = {
            "subject": "Filename",
            **{name: cohort[name] for name in _SHARED_KEYS if name in cohort},
            **table,
        }
    elif covariates:
        settings[key] = {name: covariates[name] for name in _TABLE_KEYS if name in covariates} | table
    elif settings["min_odi"] or "odi" in map(str.casefold, asked_covariates(cohort)):
        raise InputError(
            f"ODI needs the column {table['column']!r}. Add covariates: {{path: …, subject: …}} or abosa.{key}.path; "
            "or set abosa.min_odi: 0, and leave ODI out of color_by."
        )
    paths = [cohort["path"]] if isinstance(cohort["path"], str) else cohort["path"]
    return {"path": paths, "variables": variables, "abosa": settings}
