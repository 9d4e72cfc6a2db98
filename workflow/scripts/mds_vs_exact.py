from nptcore.pipeline.embedding import write_compared_embeddings
from nptcore.pipeline.job import job

with job(snakemake.log[0]):
    write_compared_embeddings(
        snakemake.input.pairs,
        snakemake.output.table,
        snakemake.output.summary,
        snakemake.output.embedding,
        **snakemake.params,
    )
