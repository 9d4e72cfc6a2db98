rule agreement:
    """Each method against exact transport on the compared subjects. It fails if POT disagrees on a sample of pairs."""
    input:
        data=data_files,
        matrices=comparator_matrices,
        stamp=stamp("agreement"),
    output:
        table=result("agreement.tsv"),
        checks=result("cross-check.tsv"),
        coordinates=result("mds-vs-exact.tsv"),
        summary=result("mds-vs-exact-summary.tsv"),
        pairs=per_dataset("data/pairs.npz"),
    log:
        per_dataset("logs/agreement.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(2000, 12),
        runtime=30,
    params:
        methods=setting("methods_with_data"),
        reference=setting("reference"),
        synthetic=setting("synthetic"),
        pairs=SETTINGS.cross_check_pairs,
        seed=SETTINGS.seed,
    script:
        "../scripts/agreement.py"


rule timing:
    """The paper's runtime table. It claims every core so that no other job runs, and uses one."""
    input:
        data=data_files,
        stamp=stamp("timing"),
    output:
        table=result("timing.tsv"),
        machine=per_dataset("machine.json"),
    log:
        per_dataset("logs/timing.log"),
    conda:
        ENVIRONMENT
    threads: ALL_CORES
    resources:
        mem_mb=memory(3000, 4),
        runtime=60 if SETTINGS.timing.estimate else 2880,
    params:
        methods=setting("methods_with_data"),
        simulated=setting("simulated"),
        synthetic=setting("synthetic"),
        settings=SETTINGS.timing.given(),
        seed=SETTINGS.seed,
    script:
        "../scripts/timing.py"


rule redraws:
    """Redraw the simulation's small samples against the same reference."""
    input:
        reference=reference_matrix,
        stamp=stamp("redraws"),
    output:
        redraws=per_dataset("redraws.tsv"),
        table=result("uncertainty.tsv"),
    log:
        per_dataset("logs/redraws.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        design=setting("design"),
        methods=setting("redrawn_methods"),
        counterpart=setting("counterpart"),
        redraws=SETTINGS.simulation.redraws,
    script:
        "../scripts/redraws.py"
