from nptcore.pipeline.job import job
from nptcore.pipeline.table_page import write_table_page

with job(snakemake.log[0]):
    write_table_page(snakemake.input.tables, snakemake.input.captions, snakemake.output.page, **snakemake.params)
