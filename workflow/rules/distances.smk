rule npt_matrix:
    """NPT between all subjects."""
    input:
        cohort=STUDY["cohort"],
    output:
        matrix=per_dataset("distances/{method}.npz"),
    log:
        per_dataset("logs/{method}.log"),
    benchmark:
        per_dataset("benchmarks/{method}.tsv")
    wildcard_constraints:
        method=one_of(name for name in PLAN.method_names() if name.startswith("npt")),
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
        code=method_code,
    script:
        "../scripts/matrix.py"


rule comparator_matrix:
    """Exact, sliced or Sinkhorn between the compared subjects: joined from blocks, if it is slow."""
    input:
        cohort=method_data,
        blocks=block_files,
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
        code=method_code,
    script:
        "../scripts/matrix.py"


rule comparator_block:
    """A share of a slow matrix's pairs."""
    input:
        cohort=method_data,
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
        method=method_settings,
        selection=setting("selection"),
        code=method_code,
    script:
        "../scripts/block.py"


rule distance_table:
    """A matrix as a labelled square table. A matrix's job writes this too; the rule serves when it is missing."""
    input:
        matrix=per_dataset("distances/{method}.npz"),
    output:
        table=per_dataset("distances/{method}.distances.tsv"),
    log:
        per_dataset("logs/{method}.table.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/distance_table.py"


rule skip_note:
    """Say why a large file was not written."""
    input:
        cohort=method_data,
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
    resources:
        mem_mb=500,
        runtime=10,
    params:
        limits={key: SETTINGS[key] for key in ("max_matrix_subjects", "max_tsv_subjects")},
    script:
        "../scripts/distance_table.py"
