from functools import partial
from importlib import import_module
from pathlib import Path

from nptcore.api.read import read_observations
from nptcore.pipeline.job import job
from nptcore.pipeline.stored_study import save_study
from nptcore.support.errors import InputError

# Imported by name, to keep the report's code out of this job's digest: it only writes a page when the job fails.
nights = import_module("nptcore.api.nights")

with job(snakemake) as (_, outputs, params):
    source = params.source.changed(threads=snakemake.threads)
    study = nights.study_or_nights(partial(read_observations, source), source)
    if isinstance(study, nights.Nights):  # the later jobs cannot run, so this one fails
        page = study.save(Path(outputs.cohort).parent.parent)
        raise InputError(f"{study.warnings[0]} See {page}.")
    save_study(study, params.scale, outputs)
