SIMULATION_ERRORS = recipe(
    "plot_errors.py",
    panels=[PLAN.datasets[name].panel for name in PLAN.names(simulated=True)],
    title="Simulation (synthetic data)",
)


rule simulation_errors:
    """The paper's error boxplots: every dimension side by side."""
    input:
        pairs=PLAN.paths("data/pairs.npz", simulated=True),
        stamp=stamp(SIMULATION_ERRORS),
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
        **SIMULATION_ERRORS.params,
    script:
        "../scripts/plot_errors.py"


PLOT_ERRORS = recipe("plot_errors.py", panels=[""], title=setting("title"))


rule plot_errors:
    """Boxplots of each method's error."""
    input:
        pairs=[per_dataset("data/pairs.npz")],
        stamp=stamp(PLOT_ERRORS),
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
        **PLOT_ERRORS.params,
    script:
        "../scripts/plot_errors.py"


PLOT_SCATTER = recipe("plot_scatter.py", title=setting("title"))


rule plot_scatter:
    """Scatterplots of each method against the reference, pair by pair."""
    input:
        pairs=[per_dataset("data/pairs.npz")],
        stamp=stamp(PLOT_SCATTER),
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
        **PLOT_SCATTER.params,
    script:
        "../scripts/plot_scatter.py"


PLOT_MDS_VS_EXACT = recipe(
    "plot_mds_vs_exact.py",
    cohort=setting("keys"),
    files=setting("covariates_fingerprint"),
    title=setting("title"),
    colour=lambda wildcards: dataset_of(wildcards).colours[wildcards.colour],
)


rule plot_mds_vs_exact:
    """The paper's MDS figures: NPT's embedding above exact transport's."""
    input:
        **STUDY,
        pairs=per_dataset("data/pairs.npz"),
        stamp=stamp(PLOT_MDS_VS_EXACT),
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
        **PLOT_MDS_VS_EXACT.params,
    script:
        "../scripts/plot_mds_vs_exact.py"
