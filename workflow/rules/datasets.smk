rule simulate:
    """The paper's grid of distributions, and the larger samples behind the reference."""
    input:
        code=code("simulate"),
    output:
        cohort=per_dataset("data/cohort.npz"),
        reference=per_dataset("data/reference.npz"),
        intake=per_dataset("data/intake.parquet"),
    log:
        per_dataset("logs/simulate.log"),
    wildcard_constraints:
        dataset=one_of(PLAN.names(simulated=True)),
    priority: CHEAP
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        recipe=setting("source"),
    script:
        "../scripts/simulate.py"


rule example:
    """Write the input files of a shipped example."""
    input:
        code=lambda wildcards: code("example", PLAN.datasets[wildcards.dataset].example["module"]),
    output:
        folder=directory(per_dataset("input")),
    log:
        per_dataset("logs/example.log"),
    priority: CHEAP
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        example=setting("example"),
    script:
        "../scripts/example.py"


checkpoint ingest:
    """Read and filter a cohort. Its size decides the later jobs, hence a checkpoint."""
    input:
        example=example_files,
        code=lambda wildcards: code("ingest", PLAN.datasets[wildcards.dataset].reader),
    output:
        cohort=per_dataset("data/cohort.npz"),
        intake=per_dataset("data/intake.parquet"),
        sizes=per_dataset("data/sizes.json"),
        attrition=table("attrition"),
        counts=table("counts"),
    log:
        per_dataset("logs/ingest.log"),
    wildcard_constraints:
        dataset=one_of(PLAN.names(simulated=False)),
    priority: CHEAP
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=ingest_memory,
        runtime=30,
    params:
        reader=setting("reader"),
        source=setting("source"),
        files=setting("source_fingerprint"),
        synthetic=setting("synthetic"),
    script:
        "../scripts/ingest.py"


rule subjects:
    """Join the covariates, and flag what may weaken a subject's distances."""
    input:
        cohort=per_dataset("data/cohort.npz"),
        intake=per_dataset("data/intake.parquet"),
        example=example_files,
        code=code("subjects"),
    output:
        table=per_dataset("subjects.tsv"),
        covariates=per_dataset("data/covariates.parquet"),
        flags=per_dataset("data/flags.parquet"),
    log:
        per_dataset("logs/subjects.log"),
    priority: CHEAP
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(1000, 5),
        runtime=10,
    params:
        covariates=setting("covariates"),
        files=setting("covariates_fingerprint"),
        color_by=setting("color_by"),
        selection=setting("selection"),
        synthetic=setting("synthetic"),
    script:
        "../scripts/subjects.py"
