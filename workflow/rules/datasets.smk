SIMULATE = recipe("simulate.py", design=setting("design"))


rule simulate:
    """The paper's grid of distributions, and the larger samples behind the reference."""
    input:
        stamp=stamp(SIMULATE),
    output:
        **STUDY,
        reference=per_dataset("data/reference.npz"),
    log:
        per_dataset("logs/simulate.log"),
    wildcard_constraints:
        dataset=one_of(PLAN.names(simulated=True)),
    priority: CHEAP
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        **SIMULATE.params,
    script:
        "../scripts/simulate.py"


EXAMPLE = recipe("example.py", example=setting("example"))


rule example:
    """Write the input files of a shipped example."""
    input:
        stamp=stamp(EXAMPLE),
    output:
        folder=directory(per_dataset("input")),
    log:
        per_dataset("logs/example.log"),
    priority: CHEAP
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        **EXAMPLE.params,
    script:
        "../scripts/example.py"


INGEST = recipe("ingest.py", source=setting("source"), scale=setting("scale"), files=setting("source_fingerprint"))


checkpoint ingest:
    """Read and filter the observations. The cohort's size decides the later jobs, hence a checkpoint."""
    input:
        example=example_files,
        stamp=stamp(INGEST),
    output:
        **STUDY,
    log:
        per_dataset("logs/ingest.log"),
    wildcard_constraints:
        dataset=one_of(PLAN.names(simulated=False)),
    priority: CHEAP
    conda:
        ENVIRONMENT
    threads: lambda wildcards: 8 if dataset_of(wildcards).keys.detects_events else 1
    resources:
        mem_mb=ingest_memory,
        runtime=lambda wildcards: 30 + len(dataset_of(wildcards).files) // 100,
    params:
        **INGEST.params,
    script:
        "../scripts/ingest.py"
