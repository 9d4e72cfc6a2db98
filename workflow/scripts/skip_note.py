from nptcore.pipeline.job import job
from nptcore.pipeline.skip_note import write_skip_note

with job(snakemake.log[0]):
    write_skip_note(snakemake.output.note, **snakemake.params)
