from importlib import import_module
from pathlib import Path

from nptcore.api.read import READERS
from nptcore.pipeline.job import job
from nptcore.pipeline.stored_study import save_study
from nptcore.reading.observations import read_observations
from nptcore.support.messages import InputError

with job(snakemake, "ingest") as (_, outputs, params):
    source = params.source.changed(threads=snakemake.threads)
    read = read_observations(READERS[source.format], source)
    if read.why_too_few:  # the later jobs cannot run, so this one fails, but each night still gets its figures
        # Imported by name, to keep the report's code out of this job's digest.
        nights = import_module("nptcore.api.nights").nights_in_place_of_a_report(read)
        raise InputError(f"{nights.warnings[0]} See {nights.save(Path(outputs.cohort).parent.parent)}.")
    save_study(read, params.scale, outputs)
