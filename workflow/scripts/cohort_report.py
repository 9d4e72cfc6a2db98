from pathlib import Path

from nptcore.api.read import with_covariates
from nptcore.pipeline.job import job
from nptcore.pipeline.reports import configured_report
from nptcore.pipeline.stored_study import load_study
from nptcore.pipeline.terminal import print_warnings
from nptcore.report.document import write_answers

with job(snakemake) as (inputs, outputs, params):
    study = with_covariates(load_study(inputs, params.synthetic), params.cohort)
    report = configured_report(study, **params.analysis)
    write_answers(report, Path(outputs[0]).parent)
    if params.prints_warnings:
        print_warnings(snakemake.wildcards.dataset, report.warnings)
