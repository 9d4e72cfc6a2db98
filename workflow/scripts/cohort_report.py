from pathlib import Path

from nptcore.pipeline.job import job
from nptcore.pipeline.reports import configured_report
from nptcore.pipeline.stored_study import load_with_covariates
from nptcore.pipeline.terminal import print_cohort_warnings
from nptcore.results.folder import ResultsFolder

with job(snakemake, "cohort_report") as (inputs, outputs, params):
    study = load_with_covariates(inputs, params.cohort, params.synthetic)
    report = configured_report(study, **params.analysis, threads=snakemake.threads)
    report.write(ResultsFolder(Path(outputs[0]).parent))
    if params.prints_warnings:
        print_cohort_warnings(snakemake.wildcards.dataset, report.warnings)
