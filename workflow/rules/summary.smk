rule runtime_table:
    """All datasets' run times, laid out as in the paper."""
    input:
        timings=PLAN.paths("timing.tsv"),
        code=code("runtime_table"),
    output:
        table=reported(overall("runtime.tsv"), "runtime", "Run times", "Overview"),
    log:
        overall("logs/runtime_table.log"),
    priority: CHEAP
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
        table=reported(overall("benchmarks.tsv"), "benchmarks", "Matrix jobs", "Overview"),
    log:
        overall("logs/benchmark_table.log"),
    priority: CHEAP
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
