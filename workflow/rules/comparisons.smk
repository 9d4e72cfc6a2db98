AGREEMENT = recipe(
    "agreement.py",
    methods=setting("methods_with_data"),
    reference=setting("reference"),
    synthetic=setting("synthetic"),
    pairs=SETTINGS.cross_check_pairs,
    seed=SETTINGS.seed,
)


rule agreement:
    """Each method against exact transport on the compared subjects. It fails if POT disagrees on a sample of pairs."""
    input:
        data=lambda wildcards: PLAN.data_files(wildcards.dataset),
        matrices=comparator_matrices,
        stamp=stamp(AGREEMENT),
    output:
        table=result("agreement.tsv"),
        checks=result("cross-check.tsv"),
        coordinates=result("mds-vs-exact.tsv"),
        summary=result("mds-vs-exact-summary.tsv"),
        pairs=per_dataset("data/pairs.npz"),
    log:
        per_dataset("logs/agreement.log"),
    priority: CHEAP
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(2000, 12),
        runtime=30,
    params:
        **AGREEMENT.params,
    script:
        "../scripts/agreement.py"


TIMING = recipe(
    "timing.py",
    methods=setting("methods_with_data"),
    simulated=setting("simulated"),
    synthetic=setting("synthetic"),
    settings=SETTINGS.timing.given(),
    seed=SETTINGS.seed,
)


rule timing:
    """The paper's runtime table. It claims every core so that no other job runs, and uses one."""
    input:
        data=lambda wildcards: PLAN.data_files(wildcards.dataset),
        stamp=stamp(TIMING),
    output:
        table=result("timing.tsv"),
        machine=per_dataset("machine.json"),
    log:
        per_dataset("logs/timing.log"),
    priority: 10
    conda:
        ENVIRONMENT
    threads: ALL_CORES
    resources:
        mem_mb=memory(3000, 4),
        runtime=60 if SETTINGS.timing.estimate else 2880,
    params:
        **TIMING.params,
    script:
        "../scripts/timing.py"


REDRAWS = recipe(
    "redraws.py",
    design=setting("design"),
    methods=setting("redrawn_methods"),
    counterpart=setting("counterpart"),
    redraws=SETTINGS.simulation.redraws,
)


rule redraws:
    """Redraw the simulation's small samples against the same reference."""
    input:
        reference=reference_matrix,
        stamp=stamp(REDRAWS),
    output:
        redraws=per_dataset("redraws.tsv"),
        table=result("uncertainty.tsv"),
    log:
        per_dataset("logs/redraws.log"),
    priority: 15
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        **REDRAWS.params,
    script:
        "../scripts/redraws.py"
