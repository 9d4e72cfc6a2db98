"""What each job's results were made from.

Snakemake does not notice an edit to the code that a script imports, and its memory is in .snakemake/, which a copied
results folder lacks. So each job leaves a record beside its results. Every job has one stamp file as an input, which is
new at each run and counts as ancient for the jobs whose records still fit.
"""

import hashlib
import json
import os
import re
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from nptcore.support.settings import Settings
from nptcore.support.sources import ROOT, dependencies, module_file
from nptcore.support.storage import fingerprint, read_json, write_json, write_text

STAMP = ".snakemake/nptcore/remake-unless-the-record-fits"


@dataclass(frozen=True)
class Record:
    """Of one job: a script, run with these params and wildcards."""

    folder: Path  # of the job's dataset, or else of all results
    script: str  # its name in workflow/scripts, without .py
    params: Mapping[str, Any]
    wildcards: Mapping[str, str]

    @property
    def file(self) -> Path:
        name = "-".join([self.script, *(value for key, value in self.wildcards.items() if key != "dataset")])
        return self.folder / ("data" if "dataset" in self.wildcards else "logs") / "made" / f"{name}.json"

    @cached_property
    def digest(self) -> str:
        """Of the params, the script, all that it imports, and the methods that the params name."""
        text = json.dumps(dict(sorted(self.params.items())), default=_without_paths)
        methods = [module_file(f"distances.{kind}") for kind in re.findall(r'"kind": "(\w+)"', text)]
        code = _code_fingerprint(ROOT / "workflow" / "scripts" / f"{self.script}.py", *filter(Path.exists, methods))
        return hashlib.sha256(f"{text}{code}".encode()).hexdigest()[:24]

    def fits(self) -> bool:
        """Whether the job last ran with this digest, and the files that it read and wrote are as they were then."""
        try:
            stored = read_json(self.file)
            files = {self.folder / name: content for name, content in stored["files"].items()}
            is_intact = all(_content(path) == content for path, content in files.items() if path.exists())
            return is_intact and stored["digest"] == self.digest
        except (OSError, ValueError, KeyError):
            return False

    @contextmanager
    def making(self, inputs: Iterable[str], outputs: Sequence[str]) -> Iterator[None]:
        """While a job runs, its record fits nothing. It still says which files are nptcore's, in case the job dies."""
        digest, names = self.digest, [os.path.relpath(name, self.folder) for name in outputs]
        with suppress(OSError, ValueError, KeyError):
            names += read_json(self.file)["files"]
        write_json(self.file, {"digest": "", "files": dict.fromkeys(names, "")})
        yield
        files = [name for name in (*inputs, *outputs) if name != STAMP]
        contents = {os.path.relpath(name, self.folder): _content(Path(name)) for name in files}
        write_json(self.file, {"digest": digest, "files": contents})


def renew_stamp() -> None:
    write_text(STAMP, uuid.uuid4().hex)  # Snakemake would ignore a new date on the same content


@cache
def _code_fingerprint(*files: Path) -> str:
    return "".join(sorted(map(_source_fingerprint, dependencies(*files))))


@cache
def _source_fingerprint(file: Path) -> str:
    return fingerprint([file])


def _content(path: Path) -> str:
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    kept = [file for file in files if file.is_file() and file.name != ".snakemake_timestamp"]
    return _cached_fingerprint(tuple((file, file.stat().st_size, file.stat().st_ctime_ns) for file in kept))


@cache
def _cached_fingerprint(files: tuple[tuple[Path, int, int], ...]) -> str:
    """Many jobs share an input, which is read again only if its size or date has changed."""
    return fingerprint((file for file, _, _ in files))


def _without_paths(value: object) -> object:
    """The content of files counts, not their place."""
    return value.with_paths(lambda path: "").given() if isinstance(value, Settings) else str(value)
