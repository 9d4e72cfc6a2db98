"""The `nptcore` command."""

import argparse
import atexit
import gc
import logging
import os
import sys
import textwrap
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nptcore.cli.flags import parsed
from nptcore.cli.keys import cohort_keys
from nptcore.cli.run import run_workflow, shipped
from nptcore.support.advice import advising_for
from nptcore.support.errors import EXPECTED, DataWarning, InputError, error_line, listing, one_line

if TYPE_CHECKING:
    from nptcore.api.nights import Nights
    from nptcore.report.document import Report

log = logging.getLogger("nptcore")


def main(arguments: Sequence[str] | None = None) -> int:
    is_own_process = arguments is None  # and not a call from a user's program
    if is_own_process:
        gc.set_threshold(100_000)  # importing, compiling and drawing make many objects, and little garbage
        atexit.register(gc.freeze)
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if arguments[:1] == ["run"]:  # all that follows is Snakemake's, --help too
        return run_workflow(arguments[1:])
    options = parsed(arguments)
    if is_own_process and str(options.file).lower().endswith((".csv", ".tsv", ".txt")):
        # For text, Arrow's own allocator touches half as much memory again. For Parquet it is the faster one.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    handler = logging.StreamHandler()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings(), advising_for("config" if getattr(options, "configfile", None) else "flags"):
            warnings.simplefilter("ignore", DataWarning)  # each command prints them, once
            (_report if options.command == "report" else _distances)(options)
    except BrokenPipeError:  # as in `nptcore distances … | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except EXPECTED as error:
        log.error("%s", error_line(error))
        return 1
    finally:
        log.removeHandler(handler)
    return 0


def _print_warnings(concerns: Iterable[str]) -> None:
    for concern in concerns:
        log.warning("nptcore: warning: %s", concern)


def _report(options: argparse.Namespace) -> None:
    keys = cohort_keys(options)
    if options.configfile:
        if options.file or set(keys) - {"threads"} or options.method or options.ties or options.seed is not None:
            raise InputError(
                "--configfile takes only -o, --figures and --threads beside it. Put the other settings in the config."
            )
        _configured_reports(options.configfile, options.output, options.threads or 1, options.figures or "all")
        return
    if not options.file or not options.output:
        raise InputError("Give a FILE with --subject, --variables and -o; or give --configfile.")
    from nptcore.api.analyze import analyze
    from nptcore.api.nights import Nights, study_or_nights
    from nptcore.api.read import read_study, source_of
    from nptcore.core.options import Options
    from nptcore.distances.by_name import build_method, method_arguments
    from nptcore.distances.exact.native import compile_for_later
    from nptcore.report.document import check_no_overwrite
    from nptcore.report.question import files_for
    from nptcore.results.folder import check_output_not_input

    method: Any = build_method(method_arguments(options.method or "npt", {"ties": options.ties or "tau-a"}))
    settings = Options.of({key: value for key, value in keys.items() if key != "threads"})
    inputs = [Path(path) for path in (options.file, options.covariates) if path]
    check_output_not_input(options.output, inputs, files_for(settings))
    check_no_overwrite(options.output, settings, options.figures or "all")
    source = source_of(settings.changed(path=options.file))
    study = study_or_nights(partial(read_study, options.file, **keys), source)
    if isinstance(study, Nights):
        _save_nights(study, options.output, options.figures or "all")
        return
    check_output_not_input(options.output, study.files, files_for(settings))
    report = analyze(study, method=method, seed=options.seed or 0)
    _print_answers(report)
    report.save(options.output, figures=options.figures or "all", on_page=_print_page)
    if study.settings.spot_check and study.cohort.dimension > 1:
        compile_for_later()  # the first page did not wait for that


def _configured_reports(files: list[Path], output: Path | None, threads: int, figures: str) -> None:
    from nptcore.api.nights import Nights, study_or_nights
    from nptcore.api.read import read_study, source_of
    from nptcore.pipeline.config import read_config
    from nptcore.pipeline.plan import Plan
    from nptcore.pipeline.reports import configured_report, place_example
    from nptcore.report.document import check_no_overwrite

    config = read_config(*(Path(shipped("--configfile", str(file))) for file in files))
    plan = Plan(config.changed(results_dir=str(output)) if output else config)
    if not plan.names(simulated=False):
        raise InputError("The config has no cohort. Add one under cohorts; `nptcore run` runs the simulation.")
    for name in plan.names(simulated=False):
        check_no_overwrite(Path(plan.results, name), plan.datasets[name].keys, figures)
    for name in plan.names(simulated=False):
        dataset, folder = plan.datasets[name], Path(plan.results, name)
        if dataset.example:
            place_example(folder, dataset.example)
        study = study_or_nights(partial(read_study, threads=threads, **dataset.keys.given()), source_of(dataset.keys))
        if isinstance(study, Nights):
            _save_nights(study, folder, figures)
            continue
        report = configured_report(replace(study, synthetic=dataset.synthetic), **dataset.analysis)
        _print_answers(report)
        report.save(folder, config.max_matrix_subjects, config.max_tsv_subjects, figures, _print_page)


def _save_nights(nights: "Nights", folder: Path, figures: str) -> None:
    from nptcore.report.sections.nights import summary

    log.info("%s", summary(nights.table))
    _print_warnings(nights.warnings)
    _print_page(nights.save(folder, figures))


def _print_answers(report: "Report") -> None:
    for section in report.in_order():
        for finding in section.findings if section.part in ("answers", "nights", "trust") else ():
            log.info("%s", one_line(finding.headline))
            for sentence in finding.sentences if section.part != "trust" else ():
                log.info("%s", textwrap.fill(one_line(sentence), 100, initial_indent="  ", subsequent_indent="    "))
    _print_warnings(report.warnings)


def _print_page(page: Path) -> None:
    log.info("Report: %s", page)


def _distances(options: argparse.Namespace) -> None:
    from nptcore.api.read import read_study
    from nptcore.core.study import standardization
    from nptcore.distances.by_name import build_method, method_arguments
    from nptcore.distances.compute import distance_matrix, save_distance_matrix
    from nptcore.support.tsv import distance_lines, write_lines

    method, output = (
        build_method(method_arguments(options.method or "npt", {"ties": options.ties or "tau-a"})),
        options.output,
    )
    if output and output.is_dir():
        raise InputError(f"The output {output} is a folder. Name a file.")
    study = read_study(options.file, **cohort_keys(options))
    if output and output.exists() and any(map(output.samefile, study.files)):
        raise InputError(f"The output {output} would overwrite the input. Choose another name.")
    if output and output.resolve().parent == Path(options.file).resolve() and output.suffix.lower() != ".npz":
        raise InputError(f"The output {output} would be read as a subject next time. Choose another folder.")
    _print_warnings(study.warnings)
    try:
        step, _ = standardization(study.cohort, study.settings.chosen_scale)
        cohort = study.cohort.rescaled(step) if step else study.cohort
    except InputError as error:
        raise InputError(f"{options.file}: {error}") from None
    if method.name.startswith("npt") and (constant := cohort.constant_variables()):
        flagged = [f"{subject}: {', '.join(variables)}" for subject, variables in constant.items()]
        log.info("%d subjects have a constant variable, whose tau is 0: %s.", len(flagged), listing(flagged, 5))
    if output and output.suffix.lower() == ".npz":
        save_distance_matrix(cohort, method, output, progress=True)
        return
    matrix = distance_matrix(cohort, method, progress=True)
    lines = distance_lines(matrix.ids, matrix.squared)
    if output:
        write_lines(output, lines)
    else:
        sys.stdout.buffer.writelines(line.encode() for line in lines)  # UTF-8 in any locale
        sys.stdout.flush()
