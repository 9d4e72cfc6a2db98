from nptcore.pipeline.distance_table import write_distance_table
from nptcore.pipeline.job import job

with job(snakemake.log[0]):
    write_distance_table(snakemake.input.matrix, snakemake.output.table)
