"""`nptcore distances`."""

import argparse
import logging
import sys
from pathlib import Path
from typing import Any

from nptcore.api.read import read_study
from nptcore.core.study import standardization
from nptcore.distances.by_name import build_method, method_arguments
from nptcore.distances.compute import distance_matrix, save_distance_matrix
from nptcore.support.messages import InputError, listing, print_warnings
from nptcore.support.threads import usable_cores
from nptcore.support.tsv import distance_lines, write_lines

log = logging.getLogger(__name__)


def run_distances(arguments: argparse.Namespace, keys: dict[str, Any]) -> None:
    method, output = (
        build_method(method_arguments(arguments.method or "npt", {"ties": arguments.ties or "tau-a"})),
        arguments.output,
    )
    if output and output.is_dir():
        raise InputError(f"The output {output} is a folder. Name a file.")
    threads = arguments.threads or usable_cores()
    study = read_study(arguments.file, threads=threads, **keys)
    if output and output.exists() and any(map(output.samefile, study.files)):
        raise InputError(f"The output {output} would overwrite the input. Choose another name.")
    if output and output.resolve().parent == Path(arguments.file).resolve() and output.suffix.lower() != ".npz":
        raise InputError(f"The output {output} would be read as a subject next time. Choose another folder.")
    print_warnings(study.warnings)
    try:
        step, _ = standardization(study.cohort, study.settings.chosen_scale)
        cohort = study.cohort.rescaled(step, in_place=True) if step else study.cohort
    except InputError as error:
        raise InputError(f"{arguments.file}: {error}") from None
    if method.name.startswith("npt") and (constant := cohort.constant_variables()):
        flagged = [f"{subject}: {', '.join(variables)}" for subject, variables in constant.items()]
        log.info("%d subjects have a constant variable, whose tau is 0: %s.", len(flagged), listing(flagged, 5))
    if output and output.suffix.lower() == ".npz":
        save_distance_matrix(cohort, method, output, threads, progress=True)
        return
    matrix = distance_matrix(cohort, method, threads, progress=True)
    lines = distance_lines(matrix.ids, matrix.squared)
    if output:
        write_lines(output, lines)
    else:
        sys.stdout.buffer.writelines(line.encode() for line in lines)  # UTF-8 in any locale
        sys.stdout.flush()
