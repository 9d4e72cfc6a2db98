from dataclasses import replace
from pathlib import Path

from nptcore.distances.npt import NPT
from nptcore.paper.figures import redraw_ranges
from nptcore.paper.pages import COMPARISONS, SIMULATION_QUESTIONS, agreement_finding, stored_tables, tables_page
from nptcore.pipeline.job import job
from nptcore.pipeline.stored_study import load_study
from nptcore.plots.house_style import save
from nptcore.report.assemble import build_report, prepare_analysis
from nptcore.report.document import write_answers
from nptcore.report.question import Finding
from nptcore.support.storage import write_text

with job(snakemake) as (inputs, outputs, params):
    folder, settings, tables = Path(outputs[0]).parent, dict(params.analysis), stored_tables(inputs.comparisons)
    study = replace(load_study(inputs, synthetic=True), settings=params.cohort)
    analysis = replace(prepare_analysis(study, NPT(**settings.pop("npt")), **settings), title=params.title)
    report = build_report(analysis, SIMULATION_QUESTIONS)
    agreement, *others = COMPARISONS
    findings = [Finding(agreement.heading, [text]) for text in agreement_finding(tables, params.counterpart)]
    report.sections += [replace(agreement, findings=findings, part="answers"), *others]
    if "uncertainty" in tables:
        files = [folder / "figures" / f"uncertainty.{kind}" for kind in ("png", "pdf")]
        save(lambda: redraw_ranges(params.title, tables["uncertainty"]), files)
    write_answers(report, folder, tables)
    page = tables_page(params.title, {**tables, "mds-summary": report.tables["mds-summary"]})
    write_text(folder / "tables.html", page)
