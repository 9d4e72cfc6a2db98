"""A cohort's report under the config's settings: the one call that the workflow and the command share."""

from typing import Any

from nptcore.methods.names import build, named
from nptcore.paper.claims import beside_the_paper
from nptcore.report.analyze import analyze
from nptcore.report.document import Report
from nptcore.study import Study


def configured_report(study: Study, npt: dict[str, Any], seed: int, permutations: int, engine: str) -> Report:
    method: Any = build(named(study.settings.method, npt))
    report = analyze(study, method=method, seed=seed, permutations=permutations, engine=engine)
    if study.settings.is_the_papers:
        report.tables["counts"] = beside_the_paper(report.tables["counts"])
    return report
