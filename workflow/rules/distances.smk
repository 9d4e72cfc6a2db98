rule npt_matrix:
    """NPT between all subjects."""
    input:
        cohort=per_dataset("data/cohort.npz"),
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
        mem_mb=2000,
        runtime=10,
    params:
        method=method_settings,
        selection=None,
    script:
        "../scripts/matrix.py"


rule comparator_matrix:
    """Exact, sliced or Sinkhorn between the compared subjects."""
    input:
        cohort=method_data,
        code=method_code("matrix"),
    output:
        matrix=per_dataset("distances/{method}.npz"),
    log:
        per_dataset("logs/{method}.log"),
    benchmark:
        per_dataset("benchmarks/{method}.tsv")
    wildcard_constraints:
        method=one_of(name for name in PLAN.method_names() if not name.startswith("npt")),
    priority: 20
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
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
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/distance_table.py"
