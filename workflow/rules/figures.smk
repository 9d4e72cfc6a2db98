rule simulation_errors:
    """The paper's error boxplots: every dimension side by side."""
    input:
        pairs=PLAN.paths("data/pairs.npz", simulated=True),
    output:
        figure("errors", OVERVIEW),
    log:
        overall("logs/simulation_errors.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        panels=[PLAN.datasets[name].panel for name in PLAN.names(simulated=True)],
        title="Simulation (synthetic data)",
    script:
        "../scripts/plot_pairs.py"


rule plot_errors:
    """Boxplots of each method's error."""
    input:
        pairs=[per_dataset("data/pairs.npz")],
    output:
        figure("errors"),
    log:
        per_dataset("logs/plot_errors.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000, 10),
        runtime=10,
    params:
        panels=[""],
        title=setting("title"),
    script:
        "../scripts/plot_pairs.py"


rule plot_scatter:
    """Scatterplots of each method against the reference, pair by pair."""
    input:
        pairs=[per_dataset("data/pairs.npz")],
    output:
        figure("scatter"),
    log:
        per_dataset("logs/plot_scatter.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000, 20),
        runtime=10,
    params:
        title=setting("title"),
    script:
        "../scripts/plot_pairs.py"


rule plot_mds_vs_exact:
    """The paper's MDS figures: NPT's embedding above exact transport's."""
    input:
        **STUDY,
        pairs=per_dataset("data/pairs.npz"),
    output:
        figure("mds-vs-exact-{colour}"),
    log:
        per_dataset("logs/plot_mds_vs_exact-{colour}.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000, 3),
        runtime=10,
    params:
        cohort=setting("keys"),
        files=setting("covariates_fingerprint"),
        title=setting("title"),
        colour=lambda wildcards: dataset_of(wildcards).colours[wildcards.colour],
    script:
        "../scripts/plot_mds_vs_exact.py"
