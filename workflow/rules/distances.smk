rule npt_matrix:
    """NPT between all subjects."""
    input:
        cohort=per_dataset("data/cohort.npz"),
        blocks=[],
        code=method_code("matrix"),
    output:
        matrix=per_dataset("distances/{method}.npz"),
    log:
        per_dataset("logs/{method}.log"),
    benchmark:
        per_dataset("benchmarks/{method}.tsv")
    wildcard_constraints:
        method="npt|npt-scaled",
    priority: CHEAP + 10
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(1000, 5),
        runtime=60,
    params:
        method=method_settings,
        selection=None,
    script:
        "../scripts/matrix.py"


rule comparator_matrix:
    """Exact, sliced or Sinkhorn between the compared subjects: joined from blocks, if it is slow."""
    input:
        cohort=method_data,
        blocks=block_files,
        code=method_code("matrix"),
    output:
        matrix=per_dataset("distances/{method}.npz"),
    log:
        per_dataset("logs/{method}.log"),
    benchmark:
        per_dataset("benchmarks/{method}.tsv")
    wildcard_constraints:
        method=one_of(name for name in PLAN.method_names() if not name.startswith("npt")),
    priority: 30
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(3000, 4),
        runtime=10 + int(SETTINGS["block_seconds"] / 6),
    params:
        method=method_settings,
        selection=setting("selection"),
    script:
        "../scripts/matrix.py"


rule distance_table:
    """A matrix as a labelled square table, not squared."""
    input:
        matrix=per_dataset("distances/{method}.npz"),
        code=code("distance_table"),
    output:
        table=per_dataset("distances/{method}.distances.tsv"),
    log:
        per_dataset("logs/{method}.table.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/distance_table.py"


rule comparator_block:
    """A share of a slow matrix's pairs."""
    input:
        cohort=method_data,
        code=method_code("block"),
    output:
        block=per_dataset("data/blocks/{method}@{block}-of-{blocks}.npz"),
    log:
        per_dataset("logs/{method}@{block}-of-{blocks}.log"),
    benchmark:
        per_dataset("benchmarks/{method}@{block}-of-{blocks}.tsv")
    priority: 20
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(3000, 4),
        runtime=10 + int(SETTINGS["block_seconds"] / 6),
    params:
        block=lambda wildcards: int(wildcards.block),
        blocks=lambda wildcards: int(wildcards.blocks),
        method=method_settings,
        selection=setting("selection"),
    script:
        "../scripts/block.py"


rule skip_note:
    """Say why a large file was not written."""
    input:
        cohort=method_data,
        code=code("skip_note"),
    output:
        note=per_dataset("distances/{method}.{kind}.skipped.txt"),
    log:
        per_dataset("logs/{method}.{kind}.skipped.log"),
    wildcard_constraints:
        kind="npz|distances.tsv",
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=10,
    params:
        limits={key: SETTINGS[key] for key in ("max_matrix_subjects", "max_tsv_subjects")},
    script:
        "../scripts/skip_note.py"
