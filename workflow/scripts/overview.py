from pathlib import Path

from nptcore.paper.claims import claims
from nptcore.paper.pages import overview_page, stored_tables, tables_page
from nptcore.paper.runtime import benchmark_table, runtime_table, speedups
from nptcore.pipeline.job import job
from nptcore.support.storage import write_text
from nptcore.support.tsv import marked, write_table

with job(snakemake, "overview") as (inputs, outputs, params):
    results, datasets = Path(outputs.report).parent, params.datasets
    own = {name: stored_tables([f for f in inputs.results if Path(f).parent == results / name]) for name in datasets}
    timings = {name: tables["timing"] for name, tables in own.items()}
    synthetic = [name for name, timing in timings.items() if "data" in timing]
    tables = {
        "speedups": speedups(timings),
        "runtime": runtime_table(timings),
        "benchmarks": benchmark_table(inputs.benchmarks, synthetic),
    }
    quoted = {name: about for name, about in datasets.items() if about["counterpart"]}
    if rows := [row for name, a in quoted.items() for row in claims(name, own[name], a["counterpart"], a["caveat"])]:
        tables["paper"] = marked(rows)
    for stem, table in tables.items():
        write_table(results / f"{stem}.tsv", table)
    write_text(outputs.page, tables_page("Overview", tables))
    write_text(outputs.report, overview_page(results, tables, datasets, own, params.settings))
