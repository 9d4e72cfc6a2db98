rule simulation_errors:
    """The paper's error boxplots: every dimension side by side."""
    input:
        pairs=PLAN.paths("data/pairs.npz", simulated=True),
        code=code("plot_errors"),
    output:
        files=figure(overall("figures/errors"), "errors", "Errors in the simulation", "Overview"),
    log:
        overall("logs/simulation_errors.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        panels=[PLAN.datasets[name].panel for name in PLAN.names(simulated=True)],
        title="Simulation (synthetic data)",
    script:
        "../scripts/plot_errors.py"


rule plot_errors:
    """Boxplots of each method's error."""
    input:
        pairs=[per_dataset("data/pairs.npz")],
        code=code("plot_errors"),
    output:
        files=figure(per_dataset("figures/errors"), "errors", "Errors"),
    log:
        per_dataset("logs/plot_errors.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(1000, 10),
        runtime=10,
    params:
        panels=[""],
        title=setting("title"),
    script:
        "../scripts/plot_errors.py"


rule plot_scatter:
    """Each method against the reference, pair by pair."""
    input:
        pairs=per_dataset("data/pairs.npz"),
        code=code("plot_scatter"),
    output:
        files=figure(per_dataset("figures/scatter"), "scatter", "Methods against exact transport"),
    log:
        per_dataset("logs/plot_scatter.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(1000, 20),
        runtime=10,
    params:
        title=setting("title"),
    script:
        "../scripts/plot_scatter.py"


rule plot_mds:
    """The whole cohort's embedding, once for each `color_by`."""
    input:
        embedding=per_dataset("data/embedding.npz"),
        covariates=per_dataset("data/covariates.parquet"),
        code=code("plot_mds"),
    output:
        files=figure(per_dataset("figures/mds"), "mds", "MDS of all subjects"),
    log:
        per_dataset("logs/plot_mds.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        color_by=setting("color_by"),
        title=setting("title"),
    script:
        "../scripts/plot_mds.py"


rule plot_mds_vs_exact:
    """NPT's embedding above exact transport's."""
    input:
        embedding=per_dataset("data/embeddings-compared.npz"),
        covariates=per_dataset("data/covariates.parquet"),
        code=code("plot_mds_vs_exact"),
    output:
        files=figure(per_dataset("figures/mds-vs-exact-{colour}"), "mds-vs-exact", "MDS against exact: {colour}"),
    log:
        per_dataset("logs/plot_mds_vs_exact-{colour}.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        color_by=lambda wildcards: PLAN.datasets[wildcards.dataset].colours[wildcards.colour],
        title=setting("title"),
    script:
        "../scripts/plot_mds_vs_exact.py"


rule plot_examples:
    """Three subjects' observations, with density contours."""
    input:
        cohort=per_dataset("data/cohort.npz"),
        covariates=per_dataset("data/covariates.parquet"),
        code=code("plot_examples"),
    output:
        files=figure(per_dataset("figures/examples"), "examples", "Three subjects"),
    log:
        per_dataset("logs/plot_examples.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(1000, 5),
        runtime=10,
    params:
        color_by=setting("color_by"),
        seed=SETTINGS["seed"],
        title=setting("title"),
    script:
        "../scripts/plot_examples.py"


rule plot_heatmap:
    """NPT's matrix in the order of its clusters."""
    input:
        cohort=per_dataset("data/cohort.npz"),
        covariates=per_dataset("data/covariates.parquet"),
        code=code("plot_heatmap"),
    output:
        files=figure(per_dataset("figures/heatmap"), "heatmap", "Clustered heatmap"),
    log:
        per_dataset("logs/plot_heatmap.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(1500, 5),
        runtime=10,
    params:
        npt=setting("npt"),
        color_by=setting("color_by"),
        seed=SETTINGS["seed"],
        title=setting("title"),
    script:
        "../scripts/plot_heatmap.py"


rule plot_uncertainty:
    """The spread of each Spearman correlation over redraws."""
    input:
        table=per_dataset("uncertainty.tsv"),
        code=code("plot_uncertainty"),
    output:
        files=figure(per_dataset("figures/uncertainty"), "uncertainty", "Spearman over redraws"),
    log:
        per_dataset("logs/plot_uncertainty.log"),
    priority: CHEAP
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        title=setting("title"),
    script:
        "../scripts/plot_uncertainty.py"
