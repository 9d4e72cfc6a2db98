"""A cohort's report under the config's settings: the one call that the workflow and the command share."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from nptcore.api.analyze import analyze
from nptcore.core.study import Study
from nptcore.datasets.examples import write_example
from nptcore.distances.by_name import build_method, method_arguments
from nptcore.distances.npt import NPT
from nptcore.paper.claims import with_the_papers_counts
from nptcore.report.report import Report
from nptcore.results.folder import MANIFEST, ResultsFolder


def configured_report(
    study: Study, npt: dict[str, Any], seed: int, permutations: int, engine: str, threads: int = 1
) -> Report:
    method: Any = build_method(method_arguments(study.settings.method, npt))
    is_chosen = study.settings.chosen_method or method != NPT()
    method = method if is_chosen else None
    report = analyze(study, method=method, seed=seed, permutations=permutations, engine=engine, threads=threads)
    if study.settings.is_the_papers:
        report.tables["counts"] = with_the_papers_counts(report.tables["counts"])
    return report


def place_example(folder: Path, example: dict[str, Any]) -> None:
    """Write a shipped example's files into the folder's `input`, beside whatever the user keeps there."""
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder, prefix=".example-") as scratch:
        write_example(Path(scratch, "input"), **example)
        names = [file.relative_to(scratch).as_posix() for file in Path(scratch).rglob("*") if file.is_file()]
        results = ResultsFolder(folder)
        is_from_an_earlier_release = results.checksums and not (folder / MANIFEST).exists()
        if is_from_an_earlier_release or "input" in results.checksums:  # the workflow lists the folder as a whole
            results.adopt(names)

        def move_in(file: Path) -> None:
            file.parent.mkdir(parents=True, exist_ok=True)
            Path(scratch, file.relative_to(results.path)).replace(file)

        results.save(dict.fromkeys(names, move_in), lambda name: name.startswith("input/"))
