"""What a workflow run prints: a line for each job, then the warnings and the reports."""

import logging
import sys
from collections.abc import Iterator
from pathlib import Path

from nptcore.pipeline.plan import Plan
from nptcore.support.storage import read_json
from nptcore.support.tsv import read_table


class Brief(logging.Filter):
    """For the handler of Snakemake's terminal."""

    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self.plan, self.started = plan, 0

    def filter(self, record: logging.LogRecord) -> bool:
        if str(getattr(record, "event", "")).lower().endswith("job_info"):
            self.started += 1
            rule, wildcards = vars(record)["rule_name"], vars(record)["wildcards"]
            if rule not in ("all", "reports"):
                print(f"[{self.started}]", rule, *wildcards.values(), file=sys.stderr, flush=True)
        elif str(record.msg).startswith("Nothing to be done"):
            print("Nothing to be done.", file=sys.stderr)
            print_closing(self.plan)
        return record.levelno >= logging.WARNING


def print_closing(plan: Plan) -> None:
    for name in plan.names(simulated=False):
        for message in _warnings(Path(plan.results, name)):
            print(f"nptcore: warning: {name}: {message}", file=sys.stderr)
    for name in [*plan.names(simulated=False), ""]:
        if _has_current_report(folder := Path(plan.results, name), plan):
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
