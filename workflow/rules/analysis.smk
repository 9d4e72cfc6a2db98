rule agreement:
    """Each method against exact transport, on the compared subjects."""
    input:
        cohort=per_dataset("data/cohort.npz"),
        matrices=comparator_matrices,
        code=code("agreement"),
    output:
        table=table("agreement"),
        pairs=per_dataset("data/pairs.npz"),
    log:
        per_dataset("logs/agreement.log"),
    priority: CHEAP
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(1000, 12),
        runtime=10,
    params:
        npt=setting("npt_methods"),
        reference=setting("reference"),
        synthetic=setting("synthetic"),
    script:
        "../scripts/agreement.py"


rule mds:
    """Embed the whole cohort by NPT."""
    input:
        cohort=per_dataset("data/cohort.npz"),
        code=code("mds"),
    output:
        table=per_dataset("mds.tsv"),
        summary=table("mds-summary"),
        embedding=per_dataset("data/embedding.npz"),
    log:
        per_dataset("logs/mds.log"),
    priority: CHEAP
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(1000, 5),
        runtime=10,
    params:
        npt=setting("npt"),
        seed=SETTINGS["seed"],
        synthetic=setting("synthetic"),
    script:
        "../scripts/mds.py"


rule mds_vs_exact:
    """Embed the compared subjects by NPT and by exact transport, aligned."""
    input:
        pairs=per_dataset("data/pairs.npz"),
        code=code("mds_vs_exact"),
    output:
        table=per_dataset("mds-vs-exact.tsv"),
        summary=table("mds-vs-exact-summary"),
        embedding=per_dataset("data/embeddings-compared.npz"),
    log:
        per_dataset("logs/mds_vs_exact.log"),
    priority: CHEAP
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(1000, 8),
        runtime=10,
    params:
        synthetic=setting("synthetic"),
    script:
        "../scripts/mds_vs_exact.py"


rule timing:
    """The paper's runtime table. It claims every core so that no other job runs, and uses one."""
    input:
        data=lambda wildcards: PLAN.data_files(wildcards.dataset),
        code=code("timing", "methods.exact", "methods.sinkhorn", "methods.sliced"),
    output:
        table=table("timing"),
        machine=per_dataset("machine.json"),
    log:
        per_dataset("logs/timing.log"),
    priority: 10
    conda:
        ENVIRONMENT
    threads: ALL_CORES
    resources:
        mem_mb=memory(3000, 4),
        runtime=60 if SETTINGS["timing"]["estimate"] else 2880,
    params:
        methods=setting("methods_with_data"),
        settings=SETTINGS["timing"],
        largest=lambda wildcards: not PLAN.datasets[wildcards.dataset].simulated,
        seed=SETTINGS["seed"],
        synthetic=setting("synthetic"),
    script:
        "../scripts/timing.py"


rule cross_check:
    """Recompute a seeded sample of each method's pairs through POT, and fail on disagreement."""
    input:
        data=lambda wildcards: PLAN.data_files(wildcards.dataset),
        pairs=per_dataset("data/pairs.npz"),
        code=code("cross_check"),
    output:
        table=table("cross-check"),
    log:
        per_dataset("logs/cross_check.log"),
    priority: CHEAP
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(2000, 4),
        runtime=30,
    params:
        methods=setting("methods_with_data"),
        pairs=SETTINGS["cross_check_pairs"],
        seed=SETTINGS["seed"],
        synthetic=setting("synthetic"),
    script:
        "../scripts/cross_check.py"
