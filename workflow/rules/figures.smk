rule plot_errors:
    """Boxplots of each method's error."""
    input:
        pairs=[per_dataset("data/pairs.npz")],
        stamp=stamp("plot_errors"),
    output:
        figure("errors"),
    log:
        per_dataset("logs/plot_errors.log"),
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
        "../scripts/plot_errors.py"


# The paper's error boxplots: every dimension side by side.
use rule plot_errors as simulation_errors with:
    input:
        pairs=PLAN.paths("data/pairs.npz", simulated=True),
        stamp=stamp("simulation_errors", "plot_errors"),
    output:
        figure("errors", OVERVIEW),
    log:
        overall("logs/simulation_errors.log"),
    params:
        panels=[PLAN.datasets[name].panel for name in PLAN.names(simulated=True)],
        title="Simulation (synthetic data)",


rule plot_scatter:
    """Scatterplots of each method against the reference, pair by pair."""
    input:
        pairs=[per_dataset("data/pairs.npz")],
        stamp=stamp("plot_scatter"),
    output:
        figure("scatter"),
    log:
        per_dataset("logs/plot_scatter.log"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000, 20),
        runtime=10,
    params:
        title=setting("title"),
    script:
        "../scripts/plot_scatter.py"


rule plot_mds_vs_exact:
    """The paper's MDS figures: NPT's embedding above exact transport's."""
    input:
        **STUDY,
        pairs=per_dataset("data/pairs.npz"),
        stamp=stamp("plot_mds_vs_exact"),
    output:
        figure("mds-vs-exact-{colour}"),
    log:
        per_dataset("logs/plot_mds_vs_exact-{colour}.log"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SMALL_JOB,
    params:
        cohort=setting("keys"),
        files=setting("covariates_fingerprint"),
        title=setting("title"),
        colour=lambda wildcards: dataset_of(wildcards).colours[wildcards.colour],
    script:
        "../scripts/plot_mds_vs_exact.py"
