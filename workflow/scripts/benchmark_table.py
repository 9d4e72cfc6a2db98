from nptcore.pipeline.job import job
from nptcore.pipeline.overview import write_benchmark_table

with job(snakemake.log[0]):
    write_benchmark_table(snakemake.input.benchmarks, snakemake.output.table, **snakemake.params)
