"""What each job's results were made from.

A digest in `params` lets Snakemake notice new settings, input files or code. But its memory is in .snakemake/, which a
copied results folder lacks. So each job also leaves a record beside its results. Every job has one stamp file as an
input, which is new at each run and counts as ancient for the jobs whose records still fit.
"""

import hashlib
import json
import os
import re
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from nptcore.results.manifest import checksum
from nptcore.support.headers import partition_keys
from nptcore.support.settings import Settings
from nptcore.support.sources import dependencies, module_file
from nptcore.support.storage import read_json, write_json, write_text

STAMP = ".snakemake/nptcore/remake-unless-the-record-fits"
_MOST_HASHED = 5 * 10**9  # bytes


class Recipe:
    """A rule's script and its settings. A setting may be a function of the wildcards."""

    def __init__(self, script: Path, results: str, settings: Mapping[str, Any]) -> None:
        self.script, self.results, self.settings = script, results, settings

    @property
    def params(self) -> dict[str, Any]:
        return {**self.settings, "digest": self.digest, "record": self.record}

    def digest(self, wildcards: Any) -> str:
        """Of the settings, the script, all that it imports, and the methods that the settings name."""
        settings = {name: value(wildcards) if callable(value) else value for name, value in self.settings.items()}
        text = json.dumps(settings, default=_without_paths)
        methods = [module_file(f"distances.{kind}") for kind in re.findall(r'"kind": "(\w+)"', text)]
        code = _code_fingerprint(self.script, *filter(Path.exists, methods))
        return hashlib.sha256(f"{text}{code}".encode()).hexdigest()[:24]

    def record(self, wildcards: Any) -> str:
        values = dict(wildcards.items())
        folder = f"{values.pop('dataset')}/data" if "dataset" in values else "logs"
        return f"{self.results}/{folder}/made/{'-'.join([self.script.stem, *values.values()])}.json"

    def is_recorded(self, wildcards: Any) -> bool:
        """Whether the job last ran with this digest, and the files that it read and wrote are as they were then."""
        file = Path(self.record(wildcards))
        try:
            record = read_json(file)
            files = {file.parents[2] / name: content for name, content in record["files"].items()}
            is_intact = all(_content(path) == content for path, content in files.items() if path.exists())
            return is_intact and record["digest"] == self.digest(wildcards)
        except (OSError, ValueError, KeyError):
            return False


def renew_stamp() -> None:
    write_text(STAMP, uuid.uuid4().hex)  # Snakemake would ignore a new date on the same content


def open_record(file: Path, outputs: Iterable[str]) -> None:
    """While a job runs, its record fits nothing. It still says which files are nptcore's, in case the job dies."""
    names = [os.path.relpath(name, file.parents[2]) for name in outputs]
    with suppress(OSError, ValueError, KeyError):
        names += read_json(file)["files"]
    write_json(file, {"digest": "", "files": dict.fromkeys(names, "")})


def write_record(file: Path, digest: str, files: Iterable[str]) -> None:
    contents = {os.path.relpath(name, file.parents[2]): _content(Path(name)) for name in files if name != STAMP}
    write_json(file, {"digest": digest, "files": contents})


def fingerprint(files: Iterable[Path]) -> str:
    """Of the files' names and content, not of their place. If they are too large to read each time, sizes and dates
    count.
    """
    digest, files = hashlib.sha256(), list(files)
    is_vast = len(files) > 1 and sum(file.stat().st_size for file in files) > _MOST_HASHED
    for file in files:
        status = file.stat()
        digest.update(os.fsencode(f"{file.name}{partition_keys(file)}"))
        if is_vast:
            digest.update(f"{status.st_size} {status.st_mtime_ns}".encode())
        else:
            digest.update(_hashed(file, status.st_size, status.st_ctime_ns))
    return digest.hexdigest()[:24]


@cache
def _hashed(file: Path, size: int, changed: int) -> bytes:
    return checksum(file)


@cache
def _code_fingerprint(*files: Path) -> str:
    return "".join(sorted(fingerprint([file]) for file in dependencies(*files)))


def _content(path: Path) -> str:
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    return fingerprint(file for file in files if file.is_file() and file.name != ".snakemake_timestamp")


def _without_paths(value: object) -> object:
    """The content of files counts, not their place."""
    return value.with_paths(lambda path: "").given() if isinstance(value, Settings) else str(value)
