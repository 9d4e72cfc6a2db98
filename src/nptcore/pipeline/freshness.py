"""Each job leaves a record of what it made, and from what. The records decide what reruns, wherever the folder goes.

Snakemake's own memory lives in .snakemake/ and in the files' dates, and a copy loses both. So a job whose record
does not fit gets an input that is newer than anything, and files that fit their record get their dates back.
"""

import hashlib
import json
import os
import time
import uuid
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from nptcore.support.names import partition_keys
from nptcore.support.storage import read_json, write_json, write_text

_SECTIONS_WITH_PATHS = ("source", "cohort", "covariates", "abosa", "sleep_time", "odi")
_FOLDER_DATE = ".snakemake_timestamp"


def with_paths(settings: Mapping[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    """A copy of a cohort's keys with every path changed."""
    changed = dict(settings)
    for key, value in settings.items():
        if key == "path":
            changed[key] = change(value) if isinstance(value, str) else list(map(change, value))
        elif key in _SECTIONS_WITH_PATHS and isinstance(value, Mapping):
            changed[key] = with_paths(value, change)
    return changed


def fingerprint(files: Iterable[Path]) -> str:
    """Of the files' names and content, not of their place or dates."""
    digest = hashlib.sha256()
    for file in files:
        with file.open("rb") as content:
            digest.update(
                os.fsencode(f"{file.name}{partition_keys(file)}") + hashlib.file_digest(content, "sha256").digest()
            )
    return digest.hexdigest()[:24]


def recipe(settings: Mapping[str, Any], code: Iterable[Path]) -> str:
    """All that a job's results follow from, besides other jobs' results."""
    text = json.dumps(with_paths(settings, lambda path: ""), default=str) + _code_fingerprint(tuple(code))
    return hashlib.sha256(text.encode()).hexdigest()[:24]


_code_fingerprint = cache(fingerprint)


def record_file(log_file: str) -> Path:
    """A dataset's records are in its data folder. Those of the cheap jobs across datasets are among their logs."""
    log = Path(log_file)
    return (
        log.parents[1]
        / ("logs" if log.stem in ("overview", "simulation_errors") else "data")
        / "made"
        / f"{log.stem}.json"
    )


def write_record(file: Path, made_from: str, outputs: Iterable[str]) -> None:
    found = {os.path.relpath(path, file.parents[2]): [_content(path), time.time_ns()] for path in map(Path, outputs)}
    write_json(file, {"recipe": made_from, "outputs": found})


def is_fresh(file: Path, made_from: str) -> bool:
    return _checked_recipe(file) == made_from


def restore_dates(results: Path) -> None:
    """Before Snakemake first looks at any date."""
    for file in [*results.glob("logs/made/*.json"), *results.glob("*/data/made/*.json")]:
        _checked_recipe(file)


@cache
def newest_file() -> str:
    """The input that makes a job rerun. Its content changes too, as Snakemake would notice an equal checksum."""
    write_text(path := Path(".snakemake", "settings-or-code-changed"), uuid.uuid4().hex)
    return str(path)


@cache
def _checked_recipe(file: Path) -> str | None:
    """None if there is no record, or if a file is not the one that the job wrote."""
    try:
        record = read_json(file)
        for name, (content, date) in record["outputs"].items():
            path = file.parents[2] / name
            dated = path / _FOLDER_DATE if (path / _FOLDER_DATE).exists() else path
            if path.exists() and dated.stat().st_mtime_ns != date:
                if _content(path) != content:
                    return None
                _set_date(dated, date)
            _set_date(file.parents[2] / "benchmarks" / f"{file.stem}.tsv", date)  # Snakemake counts it as an output
        return str(record["recipe"])
    except (OSError, ValueError, KeyError):
        return None


def _set_date(file: Path, date: int) -> None:
    with suppress(OSError):
        os.utime(file, ns=(past := min(date, time.time_ns()), past))


def _content(path: Path) -> str:
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    return fingerprint(file for file in files if file.is_file() and file.name != _FOLDER_DATE)
