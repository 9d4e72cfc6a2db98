"""The command's flags. Those that describe a cohort have the names of its keys."""

import argparse
from pathlib import Path
from typing import Any

from nptcore.cohort import SCALES
from nptcore.errors import InputError
from nptcore.version import __version__

_NOT_KEYS = ("command", "file", "output", "configfile", "method", "seed")
_OF_THE_COVARIATES = {"covariates": "path", "covariates_subject": "subject", "categorical": "categorical"}


def parser() -> argparse.ArgumentParser:
    whole = argparse.ArgumentParser(prog="nptcore", description="Compare a cohort of multivariate distributions.")
    whole.add_argument("--version", action="version", version=f"nptcore {__version__}")
    commands = whole.add_subparsers(dest="command", required=True)

    report = commands.add_parser("report", help="one page on a cohort, with its tables and figures")
    add = report.add_argument
    add("file", nargs="?", metavar="FILE", help="a long table, or a folder with one table per subject")
    add("--configfile", type=Path, nargs="+", action="extend", help="instead of FILE: report on each of its cohorts")
    add("-o", "--output", type=Path, metavar="FOLDER", help="where the results go")
    _add_reading(report)
    add = report.add_argument_group("questions").add_argument
    add("--covariates", metavar="FILE", help="a table with one row per subject")
    add("--covariates-subject", metavar="COLUMN", help="its column of ids, if that has another name")
    add("--categorical", nargs="+", metavar="COLUMN", help="covariates whose numbers are codes for groups")
    add("--color-by", nargs="+", metavar="COLUMN", help="covariates to colour by and to test")
    add("--labels", nargs="+", metavar="COLUMN=TEXT", help="what figures call a column, with its unit")
    add("--method", help="npt (default) or npt-scaled")
    add("--spot-check", type=int, metavar="PAIRS", help="pairs checked against exact transport (default: 300)")
    add("--seed", type=int, help="every random choice derives from it (default: 0)")

    distances = commands.add_parser("distances", help="the distances between the subjects of a table")
    add = distances.add_argument
    add("file", metavar="FILE", help="a long table, or a folder with one table per subject")
    add("--method", help="npt (default), npt-scaled, exact, sliced-<directions> or sinkhorn-<epsilon>")
    add("-o", "--output", type=Path, metavar="OUT", help="an .npz of squared distances, or else a TSV of distances")
    _add_reading(distances)

    commands.add_parser("run", help="run the workflow in this folder; takes Snakemake's arguments, such as --cores 1")
    return whole


def _add_reading(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("reading").add_argument
    add("--subject", metavar="COLUMN", help="the column of subject ids")
    add("--variables", nargs="+", metavar="COLUMN", help="the numeric columns")
    add("--scale", choices=SCALES, help="pooled standardization (default: mad)")
    add("--min-observations", type=int, metavar="N", help="leave out smaller subjects")
    add("--sheet", help="the workbook's sheet, if several have the columns")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or , if the file leaves it open")


def cohort_keys(options: argparse.Namespace) -> dict[str, Any]:
    keys = {name: value for name, value in vars(options).items() if value is not None and name not in _NOT_KEYS}
    if section := {key: keys.pop(name) for name, key in _OF_THE_COVARIATES.items() if name in keys}:
        keys["covariates"] = section
    if "labels" in keys:
        keys["labels"] = dict(_pair("--labels", text) for text in keys["labels"])
    return keys


def _pair(flag: str, text: str) -> tuple[str, str]:
    left, equals, right = text.partition("=")
    if not equals:
        raise InputError(f"{flag} {text!r} has no equals sign. `nptcore report --help` shows the form.")
    return left, right
