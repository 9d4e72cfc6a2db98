from nptcore.paper.pages import stored_tables, tables_page
from nptcore.pipeline.job import job
from nptcore.support.storage import write_text

with job(snakemake, "table_page") as (inputs, outputs, params):
    write_text(outputs.page, tables_page(params.title, stored_tables(inputs.results)))
