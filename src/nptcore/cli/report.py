"""`nptcore report`: on a file, or on each cohort of a config."""

import argparse
import logging
import textwrap
from dataclasses import replace
from pathlib import Path
from typing import Any

from nptcore.api.analyze import analyze
from nptcore.api.nights import nights_in_place_of_a_report
from nptcore.api.read import read
from nptcore.cli.run import shipped
from nptcore.core.options import Options
from nptcore.core.study import Study
from nptcore.distances.by_name import build_method, method_arguments
from nptcore.distances.exact.native import compile_for_later
from nptcore.report.contents import files_for
from nptcore.report.document import check_report_fits
from nptcore.report.report import Report
from nptcore.report.sections.nights import summary
from nptcore.results.folder import ResultsFolder
from nptcore.support.messages import InputError, print_warnings
from nptcore.support.threads import usable_cores

log = logging.getLogger(__name__)


def run_report(arguments: argparse.Namespace, keys: dict[str, Any]) -> None:
    figures, threads = arguments.figures or "all", arguments.threads or usable_cores()
    if arguments.configfile:
        if arguments.file or keys or arguments.ties or arguments.seed is not None:
            raise InputError(
                "--configfile takes only -o, --figures and --threads beside it. Put the other settings in the config."
            )
        _report_on_configs(arguments.configfile, arguments.output, threads, figures)
        return
    if not arguments.file or not arguments.output:
        raise InputError("Give a FILE with --subject, --variables and -o; or give --configfile.")
    method: Any = None
    if "method" in keys or arguments.ties:
        method = build_method(method_arguments(keys.pop("method", "npt"), {"ties": arguments.ties or "tau-a"}))
    options = Options.of(keys | {"path": arguments.file})
    inputs = [Path(path) for path in (arguments.file, options.covariates and options.covariates.path) if path]
    check_report_fits(arguments.output, options, figures, inputs)
    if study := _study_unless_too_few_nights(options, threads, arguments.output, figures):
        ResultsFolder(arguments.output).check_output_not_input(study.files, files_for(options))
        report = analyze(study, method=method, seed=arguments.seed or 0, threads=threads)
        _print_answers(report)
        report.save(arguments.output, figures=figures, on_page=_print_page)
        if options.spot_check and study.cohort.dimension > 1:
            compile_for_later()  # the first page did not wait for that


def _report_on_configs(files: list[Path], output: Path | None, threads: int, figures: str) -> None:
    from nptcore.pipeline.config import read_config  # a report on a file need not wait for these
    from nptcore.pipeline.plan import Plan
    from nptcore.pipeline.reports import configured_report, place_example

    config = read_config(*(Path(shipped("--configfile", str(file))) for file in files))
    plan = Plan(config.changed(results_dir=str(output)) if output else config)
    cohorts = {Path(plan.results, name): plan.datasets[name] for name in plan.names(simulated=False)}
    if not cohorts:
        raise InputError("The config has no cohort. Add one under cohorts; `nptcore run` runs the simulation.")
    for folder, dataset in cohorts.items():
        check_report_fits(folder, dataset.keys, figures)
    for folder, dataset in cohorts.items():
        if dataset.example:
            place_example(folder, dataset.example)
        if study := _study_unless_too_few_nights(dataset.keys, threads, folder, figures):
            report = configured_report(replace(study, synthetic=dataset.synthetic), **dataset.analysis, threads=threads)
            _print_answers(report)
            report.save(folder, config.max_matrix_subjects, config.max_tsv_subjects, figures, _print_page)


def _study_unless_too_few_nights(options: Options, threads: int, folder: Path, figures: str) -> Study | None:
    """In that case, each night's figures are saved in place of a report."""
    result = read(options, threads)
    if isinstance(result, Study) and not result.why_too_few:
        return result
    nights = nights_in_place_of_a_report(result)
    log.info("%s", summary(nights.table))
    print_warnings(nights.warnings)
    _print_page(nights.save(folder, figures))
    return None


def _print_answers(report: Report) -> None:
    for line in report.summary():
        log.info("%s", textwrap.fill(line, 100, subsequent_indent="    "))
    print_warnings(report.warnings)


def _print_page(page: Path) -> None:
    log.info("Report: %s", page)
