from dataclasses import replace
from pathlib import Path

from nptcore.methods.npt import NPT
from nptcore.paper.figures import redraw_ranges
from nptcore.paper.pages import COMPARISONS, SIMULATION_QUESTIONS, agreement_finding, stored_tables, tables_page
from nptcore.pipeline.job import job
from nptcore.pipeline.studies import load_study
from nptcore.report.assemble import answered, inquiry_into
from nptcore.report.document import write_answers
from nptcore.report.style import house_style, titled
from nptcore.support.storage import write_text

with job(snakemake) as (inputs, outputs, params), house_style():
    folder, settings, tables = Path(outputs[0]).parent, dict(params.analysis), stored_tables(inputs.comparisons)
    study = replace(load_study(inputs, synthetic=True), settings=params.cohort)
    inquiry = replace(inquiry_into(study, NPT(**settings.pop("npt")), **settings), title=params.title)
    report = answered(inquiry, SIMULATION_QUESTIONS)
    report.sections += COMPARISONS
    report.findings += agreement_finding(tables, params.counterpart)
    if "uncertainty" in tables:
        report.figures["uncertainty"] = titled(redraw_ranges(tables["uncertainty"]), params.title)
    write_answers(report, folder, tables)
    write_text(
        folder / "tables.html", tables_page(params.title, {**tables, "mds-summary": report.tables["mds-summary"]})
    )
