"""The `nptcore` command."""

import argparse
import logging
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from nptcore.cohort import SCALES
from nptcore.errors import InputError, SolverError, listing
from nptcore.version import __version__

log = logging.getLogger("nptcore")


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if arguments[:1] == ["run"]:  # all that follows is Snakemake's, --help too
        _run(arguments[1:])
    options = _parser().parse_args(arguments)
    handler = logging.StreamHandler()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        _distances(options)
    except BrokenPipeError:  # as in `nptcore distances … | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, SolverError, OSError) as error:
        log.error("nptcore: error: %s", error)
        return 1
    finally:
        log.removeHandler(handler)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="nptcore", description="Compare a cohort of multivariate distributions.")
    parser.add_argument("--version", action="version", version=f"nptcore {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("run", help="run the workflow in this folder; takes Snakemake's arguments, such as --cores 1")
    distances = commands.add_parser("distances", help="the distances between the subjects of a table")
    add = distances.add_argument
    add("file", type=Path, metavar="FILE", help="a long table, or a folder with one table per subject")
    add("--subject", required=True, help="the column of subject ids")
    add("--variables", required=True, nargs="+", help="the numeric columns")
    add("--method", default="npt", help="npt (default), npt-scaled, exact, sliced-<directions> or sinkhorn-<epsilon>")
    add("--scale", default="mad", choices=SCALES, help="pooled standardization (default: mad)")
    add("--sheet", help="the workbook's sheet, if several have the columns")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or , if the file leaves it open")
    add("-o", "--output", type=Path, metavar="OUT", help="an .npz of squared distances, or else a TSV of distances")
    return parser


def _run(arguments: list[str]) -> NoReturn:
    command = [sys.executable, "-m", "snakemake", *snakemake_arguments(arguments)]
    # Jobs look for `python` on the path, and this environment may not be activated.
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    os.execve(sys.executable, command, os.environ | {"PATH": search})


def snakemake_arguments(arguments: Sequence[str]) -> list[str]:
    """Point Snakemake at the packaged workflow, and find shipped overlays and profiles by name or by their path."""
    packaged = Path(__file__).parent / "bundle"
    root = packaged if packaged.is_dir() else Path(__file__).parents[2]  # or else the checkout
    shipped = {
        "--configfile": ("configs", ".yaml"),
        "--configfiles": ("configs", ".yaml"),
        "--profile": ("profiles", ""),
    }
    resolved, option, has_config = [], "", False
    for argument in arguments:
        prefix = ""
        if argument.startswith("-"):
            option, equals, argument = argument.partition("=")
            prefix = option + equals
            has_config |= option.startswith("--configfile")
        if argument and option in shipped and not Path(argument).exists():
            folder, suffix = shipped[option]
            name = argument.removeprefix(f"workflow/{folder}/").removesuffix(suffix) + suffix
            if (found := root / "workflow" / folder / name).exists():
                argument = str(found)
        resolved.append(prefix + argument)
    own = ["--configfile", "config.yaml"] if Path("config.yaml").is_file() and not has_config else []
    return [*own, "--snakefile", str(root / "Snakefile"), *resolved]


def _distances(options: argparse.Namespace) -> None:
    from nptcore.analysis.flags import subject_flags
    from nptcore.methods.compute import distance_matrix, save_distance_matrix
    from nptcore.methods.names import build, parse_name
    from nptcore.methods.npt import NPT
    from nptcore.readers.long_table import read_long_table
    from nptcore.tsv import distance_lines, write_lines

    method, output = build(parse_name(options.method)), options.output
    if output and output.exists() and options.file.exists():
        if output.is_dir():
            raise InputError(f"The output {output} is a folder. Name a file.")
        if output.samefile(options.file) or output.parent.samefile(options.file):
            raise InputError(f"The output {output} would overwrite the input. Choose another name.")
    intake = read_long_table(options.file, options.subject, options.variables, options.sheet, options.decimal)
    cohort = intake.cohort(options.variables)
    log.info("%s", intake.summary())
    try:
        cohort = cohort.standardized(options.scale)
    except InputError as error:
        raise InputError(f"{options.file}: {error}") from None
    flags = subject_flags(cohort)["constant"] if isinstance(method, NPT) else {}
    if constant := [f"{subject}: {variables}" for subject, variables in flags.items() if variables]:
        log.info("%d subjects have a constant variable, whose tau is 0: %s.", len(constant), listing(constant, 5))
    if output and output.suffix.lower() == ".npz":
        save_distance_matrix(cohort, method, output, progress=True)
        return
    matrix = distance_matrix(cohort, method, progress=True)
    if output:
        write_lines(output, distance_lines(matrix))
    else:
        sys.stdout.buffer.writelines(line.encode() for line in distance_lines(matrix))  # UTF-8 in any locale
        sys.stdout.flush()
