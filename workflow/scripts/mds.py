from nptcore.pipeline.embedding import write_embedding
from nptcore.pipeline.job import job

with job(snakemake.log[0]):
    write_embedding(
        snakemake.input.cohort,
        snakemake.output.table,
        snakemake.output.summary,
        snakemake.output.embedding,
        **snakemake.params,
    )
