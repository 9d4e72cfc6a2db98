rule npt_matrix:
    """NPT between all subjects."""
    input:
        cohort=STUDY["cohort"],
        stamp=stamp("npt_matrix", "matrix"),
    output:
        matrix=per_dataset("distances/{method}.npz"),
    log:
        per_dataset("logs/{method}.log"),
    benchmark:
        per_dataset("benchmarks/{method}.tsv")
    wildcard_constraints:
        method=one_of(VARIANTS),
    priority: FIRST
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000, 5),
        runtime=60,
    params:
        method=method_settings,
        selection=None,
    script:
        "../scripts/matrix.py"


# Exact, sliced or Sinkhorn between the compared subjects: joined from blocks, if it is slow.
use rule npt_matrix as comparator_matrix with:
    input:
        cohort=method_data,
        blocks=block_files,
        stamp=stamp("comparator_matrix", "matrix"),
    wildcard_constraints:
        method=one_of(name for name in PLAN.method_names() if name not in VARIANTS),
    priority: 0
    resources:
        mem_mb=memory(3000, 4),
        runtime=10 + int(SETTINGS.block_seconds / 6),
    params:
        method=method_settings,
        selection=setting("selection"),


rule comparator_block:
    """A share of a slow matrix's pairs."""
    input:
        cohort=method_data,
        stamp=stamp("comparator_block", "block"),
    output:
        block=per_dataset("data/blocks/{method}@{block}-of-{blocks}.npz"),
    log:
        per_dataset("logs/{method}@{block}-of-{blocks}.log"),
    benchmark:
        per_dataset("benchmarks/{method}@{block}-of-{blocks}.tsv")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(3000, 4),
        runtime=10 + int(SETTINGS.block_seconds / 6),
    params:
        method=method_settings,
        selection=setting("selection"),
    script:
        "../scripts/block.py"


rule distance_table:
    """A matrix as a labelled square table."""
    input:
        matrix=per_dataset("distances/{method}.npz"),
        stamp=stamp("distance_table"),
    output:
        table=per_dataset("distances/{method}.distances.tsv"),
    log:
        per_dataset("logs/{method}.table.log"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SMALL_JOB,
    script:
        "../scripts/distance_table.py"


rule skip_note:
    """Say why a large file was not written."""
    input:
        cohort=method_data,
        stamp=stamp("skip_note"),
    output:
        note=per_dataset("distances/{method}.{kind}.skipped.txt"),
    log:
        per_dataset("logs/{method}.{kind}.skipped.log"),
    wildcard_constraints:
        kind="npz|distances.tsv",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SMALL_JOB,
    params:
        limits={key: getattr(SETTINGS, key) for key in ("max_matrix_subjects", "max_tsv_subjects")},
    script:
        "../scripts/skip_note.py"
