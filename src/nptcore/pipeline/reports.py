"""A cohort's report under the config's settings: the one call that the workflow and the command share."""

from typing import Any

from nptcore.methods.names import build, named
from nptcore.paper.claims import beside_the_paper
from nptcore.readers.study import Study
from nptcore.report.analyze import analyze
from nptcore.report.document import Report
from nptcore.support.schema import Settings


def configured_report(study: Study, npt: Settings, seed: int, permutations: int, engine: str) -> Report:
    method: Any = build(named(study.settings["method"], npt))
    report = analyze(study, method=method, seed=seed, permutations=permutations, engine=engine)
    if study.settings.get("abosa", {}).get("paper_counts"):
        report.tables["counts"] = beside_the_paper(report.tables["counts"])
    return report
