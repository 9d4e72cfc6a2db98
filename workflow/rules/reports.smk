for slug, name in slugs(PLAN.names(simulated=False)).items():
    dataset = PLAN.datasets[name]
    rule_name = f"report_{slug.replace('-', '_')}"

    rule:
        """A cohort's report, with its tables and figures. A rule each, as the outputs follow from its keys."""
        name:
            rule_name
        input:
            **STUDY,
            stamp=stamp(rule_name, "cohort_report"),
        output:
            [result(file) for file in report_files(dataset)],
        log:
            per_dataset("logs/report.log"),
        wildcard_constraints:
            dataset=one_of([dataset.name]),
        priority: FIRST
        conda:
            ENVIRONMENT
        threads: 4
        resources:
            mem_mb=memory(2500, 5),
            runtime=60,
        params:
            cohort=setting("keys"),
            files=setting("covariates_fingerprint"),
            analysis=setting("analysis"),
            synthetic=setting("synthetic"),
            prints_warnings=IS_MODULE,
        script:
            "../scripts/cohort_report.py"


rule simulation_report:
    """A simulation's report, with its MDS figure."""
    input:
        **STUDY,
        comparisons=comparison_results,
        stamp=stamp("simulation_report"),
    output:
        [result(file) for name in PLAN.names(simulated=True)[:1] for file in report_files(PLAN.datasets[name])],
    log:
        per_dataset("logs/report.log"),
    wildcard_constraints:
        dataset=one_of(PLAN.names(simulated=True)),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SMALL_JOB,
    params:
        cohort=setting("keys"),
        analysis=setting("analysis"),
        title=setting("title"),
        counterpart=setting("counterpart"),
        redraws=SETTINGS.simulation.redraws,
    script:
        "../scripts/simulation_report.py"


rule table_page:
    """A cohort's tables on one page, the comparisons with other methods among them."""
    input:
        results=lambda wildcards: PLAN.results_of(wildcards.dataset),
        stamp=stamp("table_page"),
    output:
        page=result("tables.html"),
    log:
        per_dataset("logs/table_page.log"),
    wildcard_constraints:
        dataset=one_of(PLAN.names(simulated=False)),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SMALL_JOB,
    params:
        title=setting("title"),
        cohort=setting("keys"),
    script:
        "../scripts/table_page.py"


rule overview:
    """The report on the reproduction as a whole: the paper's claims, run times and speed-ups."""
    input:
        results=[file for name in PLAN.datasets for file in PLAN.results_of(name)],
        errors=[overall("figures/errors.png")] if PLAN.names(simulated=True) else [],
        benchmarks=benchmark_files,
        stamp=stamp("overview"),
    output:
        [result(f"{stem}.tsv", OVERVIEW) for stem in PLAN.overview_tables()],
        report=result("report.html", OVERVIEW),
        page=result("tables.html", OVERVIEW),
    log:
        overall("logs/overview.log"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SMALL_JOB,
    params:
        datasets=lambda wildcards: PLAN.summaries(),
        settings={key: SETTINGS.given()[key] for key in ("seed", "engine", "methods", "simulation")},
    script:
        "../scripts/overview.py"


rule publish:
    """Copy the small results of the shipped datasets, never a user's, to <results_dir>/published."""
    input:
        files=PLAN.targets(),
    log:
        overall("logs/publish.log"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SMALL_JOB,
    params:
        results=lambda wildcards: PLAN.results,
        configs=PLAN.public_configs(),
        withheld=[name for name in PLAN.datasets if name not in PLAN.public_configs()],
    script:
        "../scripts/publish.py"
