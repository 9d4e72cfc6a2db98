"""What a workflow run prints at its end: the warnings and the reports."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from nptcore.pipeline.plan import Plan
from nptcore.report.page import summary_of
from nptcore.support.storage import read_json
from nptcore.support.tsv import read_table


def print_cohort_warnings(cohort: str, messages: Iterable[str]) -> None:
    for message in messages:
        print(f"nptcore: warning: {cohort}: {message}", file=sys.stderr)


def print_closing(plan: Plan) -> None:
    for name in plan.names(simulated=False):
        print_cohort_warnings(name, _warnings(Path(plan.results, name)))
    for name in [*plan.names(simulated=False), ""]:
        if _has_current_report(folder := Path(plan.results, name), plan):
            for line in summary_of(folder / "report.html") if name else ():
                print(line, file=sys.stderr)
            print(f"Report: {folder / 'report.html'}", file=sys.stderr)


def _has_current_report(folder: Path, plan: Plan) -> bool:
    """A run for other targets may have left it behind its data."""
    names = [folder.name] if folder != Path(plan.results) else plan.datasets
    files = [folder / "report.html", *(Path(plan.results, name, "data", "sizes.json") for name in names)]
    return all(map(Path.exists, files)) and max(files, key=lambda file: file.stat().st_mtime_ns) == files[0]


def _warnings(folder: Path) -> Iterator[str]:
    """The report's, or else those of the reading."""
    table, account = folder / "warnings.tsv", folder / "data" / "sizes.json"
    if account.exists():
        if table.exists() and table.stat().st_mtime_ns >= account.stat().st_mtime_ns:
            yield from read_table(table)["message"]
        else:
            yield from (message for message, _, _ in read_json(account).get("warnings", []))
