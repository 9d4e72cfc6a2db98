from dataclasses import replace
from pathlib import Path

from nptcore.analysis.prepared import prepare_analysis
from nptcore.distances.npt import NPT
from nptcore.paper.figures import redraw_ranges
from nptcore.paper.pages import COMPARISONS, SIMULATION_SECTIONS, agreement_finding, stored_tables, tables_page
from nptcore.pipeline.job import job
from nptcore.pipeline.stored_study import load_study
from nptcore.plots.house_style import save
from nptcore.report.assemble import build_report
from nptcore.report.section import Finding
from nptcore.results.folder import ResultsFolder
from nptcore.support.storage import write_text

with job(snakemake, "simulation_report") as (inputs, outputs, params):
    folder, settings, tables = Path(outputs[0]).parent, dict(params.analysis), stored_tables(inputs.comparisons)
    study = replace(load_study(inputs, synthetic=True), settings=params.cohort)
    analysis = prepare_analysis(study, params.title, NPT(**settings.pop("npt")), **settings)
    report = build_report(analysis, SIMULATION_SECTIONS)
    agreement, *others = COMPARISONS
    findings = [Finding(agreement.heading, [text]) for text in agreement_finding(tables, params.counterpart)]
    report.sections += [replace(agreement, findings=findings, part="answers"), *others]
    if "uncertainty" in tables:
        files = [folder / "figures" / f"uncertainty.{kind}" for kind in ("png", "pdf")]
        save(lambda: redraw_ranges(params.title, tables["uncertainty"]), files)
    images = [folder / "figures" / f"{figure.stem}.png" for section in COMPARISONS for figure in section.figures]
    report.other_jobs_images = {file.name: file.read_bytes() for file in images if file.exists()}
    report.other_jobs_tables = tables
    report.write(ResultsFolder(folder))
    page = tables_page(params.title, {**tables, "mds-summary": report.tables["mds-summary"]})
    write_text(folder / "tables.html", page)
