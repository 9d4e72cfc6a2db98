rule simulate:
    """The paper's grid of distributions, and the larger samples behind the reference."""
    input:
        stamp=stamp("simulate"),
    output:
        **STUDY,
        reference=per_dataset("data/reference.npz"),
    log:
        per_dataset("logs/simulate.log"),
    wildcard_constraints:
        dataset=one_of(PLAN.names(simulated=True)),
    priority: FIRST
    conda:
        ENVIRONMENT
    resources:
        **SMALL_JOB,
    params:
        design=setting("design"),
    script:
        "../scripts/simulate.py"


rule example:
    """Write the input files of a shipped example."""
    input:
        stamp=stamp("example"),
    output:
        folder=directory(per_dataset("input")),
    log:
        per_dataset("logs/example.log"),
    priority: FIRST
    conda:
        ENVIRONMENT
    resources:
        **SMALL_JOB,
    params:
        example=setting("example"),
    script:
        "../scripts/example.py"


checkpoint ingest:
    """Read and filter the observations. The cohort's size decides the later jobs, hence a checkpoint."""
    input:
        example=example_files,
        stamp=stamp("ingest"),
    output:
        **STUDY,
    log:
        per_dataset("logs/ingest.log"),
    wildcard_constraints:
        dataset=one_of(PLAN.names(simulated=False)),
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: lambda wildcards: 8 if dataset_of(wildcards).keys.detects_events else 4
    resources:
        mem_mb=ingest_memory,
        runtime=lambda wildcards: 30 + len(dataset_of(wildcards).files) // 100,
    params:
        source=setting("source"),
        scale=setting("scale"),
        files=setting("source_fingerprint"),
    script:
        "../scripts/ingest.py"
