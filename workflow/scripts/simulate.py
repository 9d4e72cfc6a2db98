from nptcore.pipeline.job import job
from nptcore.pipeline.simulation import write_simulation

with job(snakemake.log[0]):
    write_simulation(
        snakemake.params.recipe, snakemake.output.cohort, snakemake.output.reference, snakemake.output.intake
    )
