"""Copy the small results of the shipped datasets to a folder that is fit to commit."""

import logging
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from nptcore.results.folder import is_inside
from nptcore.support.storage import read_json, whole_file, write_json, write_text

_LARGEST = {".tsv": 150_000, ".png": 1_200_000, ".html": 10_000_000}  # bytes

log = logging.getLogger(__name__)


def publish(files: Sequence[str], results: str, configs: Mapping[str, Any], withheld: Sequence[str]) -> None:
    """Only the datasets in `configs` are copied. Others that are already published stay, so runs add up."""
    root, target = Path(results), Path(results, "published")
    if withheld:
        log.info("Not published, as they are your own data: %s.", ", ".join(withheld))
    if not configs:
        return
    record = target / "provenance.json"
    runs = read_json(record) if record.exists() else {}
    copied: dict[str, list[str]] = {name: [] for name in (*configs, "figures")}
    for name in configs:
        for earlier in filter(is_inside, runs.get(name, {}).get("files", ())):
            (target / earlier).unlink(missing_ok=True)
    for file in map(Path, files):
        relative = file.relative_to(root)
        if len(relative.parts) == 1 and file.suffix == ".tsv":
            _merge_rows(file, target / relative, configs)
        elif relative.parts[0] in (*configs, "figures") and _is_wanted(file, configs.get(relative.parts[0], {})):
            if file.stat().st_size > _LARGEST[file.suffix]:
                log.info("Not published, as it is too large: %s.", file)
                continue
            with whole_file(target / relative) as scratch:
                shutil.copyfile(file, scratch)
            copied[relative.parts[0]].append(relative.as_posix())
    for name, config in configs.items():
        machine = read_json(root / name / "machine.json")
        runs[name] = {"seed": config["seed"], **machine, "config": config, "files": sorted(copied[name])}
    write_json(record, runs)
    log.info("Published %s to %s.", ", ".join(configs), target)


def _is_wanted(file: Path, config: Mapping[str, Any]) -> bool:
    """Of the pages, only the report of a cohort that is not generated."""
    if file.suffix == ".html":
        return file.name == "report.html" and [c["example"] for c in config["cohorts"]] == ["flights"]
    return file.suffix in _LARGEST


def _merge_rows(source: Path, target: Path, datasets: Mapping[str, Any]) -> None:
    """A table that spans datasets names one at the start of each line."""
    header, *rows = source.read_text(encoding="utf-8").splitlines(keepends=True)
    earlier = target.read_text(encoding="utf-8").splitlines(keepends=True) if target.exists() else []
    kept = [row for row in earlier[1:] if row.partition("\t")[0] not in datasets] if earlier[:1] == [header] else []
    write_text(target, "".join([header, *kept, *(row for row in rows if row.partition("\t")[0] in datasets)]))
