rule runtime_table:
    """All datasets' run times, laid out as in the paper."""
    input:
        timings=PLAN.paths("timing.tsv"),
        code=code("runtime_table"),
    output:
        table=table("runtime", overview=True),
    log:
        overall("logs/runtime_table.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/runtime_table.py"


rule benchmark_table:
    """Snakemake's own measurements of the matrix jobs, in one table."""
    input:
        benchmarks=benchmark_files,
        code=code("benchmark_table"),
    output:
        table=table("benchmarks", overview=True),
    log:
        overall("logs/benchmark_table.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        synthetic=[name for name, dataset in PLAN.datasets.items() if dataset.synthetic],
    script:
        "../scripts/benchmark_table.py"


rule speedups:
    """NPT's speed-up over POT, as the paper measured it, and over nptcore's own comparators."""
    input:
        timings=PLAN.paths("timing.tsv"),
        code=code("speedups"),
    output:
        table=table("speedups", overview=True),
    log:
        overall("logs/speedups.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/speedups.py"


rule claims:
    """Each numeric claim of the paper beside this run's figure."""
    input:
        tables=[
            file
            for name in PLAN.counterparts()
            for file in PLAN.tables(name, "counts", "agreement", "uncertainty", "timing")
        ],
        code=code("claims"),
    output:
        table=table("paper", overview=True),
    log:
        overall("logs/claims.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        datasets=PLAN.counterparts(),
    script:
        "../scripts/claims.py"


rule publish:
    """Copy the small tables and PNG figures of the shipped datasets, never a user's, to <results_dir>/published."""
    input:
        files=PLAN.targets(),
        code=code("publish"),
    log:
        overall("logs/publish.log"),
    priority: 0
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=10,
    params:
        results=lambda wildcards: PLAN.results,
        configs=PLAN.public_configs(),
        withheld=[name for name in PLAN.datasets if name not in PLAN.public_configs()],
    script:
        "../scripts/publish.py"


rule table_page:
    """A dataset's tables as one page of the report."""
    input:
        tables=page_tables,
        captions=lambda wildcards: list(map(caption_file, page_tables(wildcards))),
        code=code("table_page"),
    output:
        page=reported(per_dataset("tables.html"), "tables", "All tables", "{dataset}", "Tables"),
    log:
        per_dataset("logs/table_page.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=10,
    params:
        title=setting("title"),
        headings=HEADINGS,
    script:
        "../scripts/table_page.py"


rule overview_page:
    """The tables that span datasets as one page of the report."""
    input:
        tables=[overall(f"{stem}.tsv") for stem in PLAN.overview_tables()],
        captions=list(map(caption_file, PLAN.overview_tables())),
        code=code("table_page"),
    output:
        page=reported(overall("tables.html"), "tables", "All tables", "Overview", "Tables"),
    log:
        overall("logs/overview_page.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=10,
    params:
        title="Overview",
        headings=HEADINGS,
    script:
        "../scripts/table_page.py"
