rule parts:
    """Why subjects differ: each variable's and the dependence's share of NPT."""
    input:
        cohort=per_dataset("data/cohort.npz"),
        code=code("parts"),
    output:
        table=table("parts"),
        files=figure(per_dataset("figures/parts"), "parts", "Parts of NPT"),
    log:
        per_dataset("logs/parts.log"),
    priority: CHEAP
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(1500, 5),
        runtime=10,
    params:
        npt=setting("npt"),
        dimension=lambda wildcards: len(PLAN.datasets[wildcards.dataset].source["variables"]),
        seed=SETTINGS["seed"],
        title=setting("title"),
        synthetic=setting("synthetic"),
    script:
        "../scripts/parts.py"


rule mds_axes:
    """What changes along each MDS axis."""
    input:
        cohort=per_dataset("data/cohort.npz"),
        embedding=per_dataset("data/embedding.npz"),
        covariates=per_dataset("data/covariates.parquet"),
        code=code("mds_axes"),
    output:
        table=table("mds-axes"),
        files=figure(per_dataset("figures/mds-axes"), "mds-axes-figure", "What changes along the MDS axes"),
    log:
        per_dataset("logs/mds_axes.log"),
    priority: CHEAP
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(1500, 5),
        runtime=10,
    params:
        npt=setting("npt"),
        title=setting("title"),
        synthetic=setting("synthetic"),
    script:
        "../scripts/mds_axes.py"


rule groups:
    """Test each `color_by` against the NPT distances."""
    input:
        cohort=per_dataset("data/cohort.npz"),
        covariates=per_dataset("data/covariates.parquet"),
        code=code("groups"),
    output:
        table=table("groups"),
    log:
        per_dataset("logs/groups.log"),
    priority: CHEAP
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(2000, 5),
        runtime=30,
    params:
        npt=setting("npt"),
        color_by=setting("color_by"),
        permutations=SETTINGS["permutations"],
        seed=SETTINGS["seed"],
        synthetic=setting("synthetic"),
    script:
        "../scripts/groups.py"


rule trust:
    """NPT against exact transport on a seeded sample of pairs, and the subjects to watch."""
    input:
        cohort=per_dataset("data/cohort.npz"),
        flags=per_dataset("data/flags.parquet"),
        code=code("trust"),
    output:
        table=table("trust"),
        flagged=table("flagged"),
    log:
        per_dataset("logs/trust.log"),
    priority: CHEAP
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(1500, 5),
        runtime=60,
    params:
        npt=setting("npt_methods"),
        pairs=setting("spot_check"),
        engine=SETTINGS["engine"],
        seed=SETTINGS["seed"],
        synthetic=setting("synthetic"),
    script:
        "../scripts/trust.py"


rule redraws:
    """Redraw the simulation's small samples against the same reference."""
    input:
        reference=reference_matrix,
        code=code("redraws", "methods.npt", "methods.exact", "methods.sliced"),
    output:
        redraws=per_dataset("redraws.tsv"),
        table=table("uncertainty"),
    log:
        per_dataset("logs/redraws.log"),
    priority: 15
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        recipe=setting("source"),
        methods=setting("redrawn_methods"),
        redraws=SETTINGS["simulation"]["redraws"],
        counterpart=setting("counterpart"),
    script:
        "../scripts/redraws.py"
