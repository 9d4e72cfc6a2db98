rule simulate:
    """The paper's grid of distributions, and the larger samples behind the reference."""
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
        recipe=setting("source"),
    script:
        "../scripts/simulate.py"


rule example:
    """Write the input files of a shipped example."""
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
        example=setting("example"),
        code=lambda wildcards: [f"datasets.{dataset_of(wildcards).example['module']}"],
    script:
        "../scripts/example.py"


checkpoint ingest:
    """Read and filter ABOSA's output or a table. The cohort's size decides the later jobs, hence a checkpoint."""
    input:
        example=example_files,
    output:
        **STUDY,
    log:
        per_dataset("logs/ingest.log"),
    wildcard_constraints:
        dataset=one_of(PLAN.names(simulated=False)),
    priority: CHEAP
    conda:
        ENVIRONMENT
    resources:
        mem_mb=ingest_memory,
        runtime=30,
    params:
        source=setting("source"),
        scale=setting("scale"),
        files=setting("source_fingerprint"),
    script:
        "../scripts/ingest.py"
