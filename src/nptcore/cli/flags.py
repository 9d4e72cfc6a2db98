"""The command's flags. Those that describe a cohort have the names of its keys."""

import argparse
from collections import defaultdict
from pathlib import Path
from typing import Any

from nptcore.cohort import SCALES
from nptcore.errors import InputError
from nptcore.version import __version__

_NOT_KEYS = ("command", "file", "output", "configfile", "method", "ties", "seed")
_OF_THE_COVARIATES = {"covariates": "path", "covariates_subject": "subject", "categorical": "categorical"}


def parser() -> argparse.ArgumentParser:
    whole = argparse.ArgumentParser(prog="nptcore", description="Compare a cohort of multivariate distributions.")
    whole.add_argument("--version", action="version", version=f"nptcore {__version__}")
    commands = whole.add_subparsers(dest="command", required=True)

    report = commands.add_parser("report", help="one page on a cohort, with its tables and figures")
    add = report.add_argument
    add("file", nargs="?", metavar="FILE", help="a long table; or a folder or quoted glob of tables")
    add("--configfile", type=Path, nargs="+", action="extend", help="instead of FILE: report on each of its cohorts")
    add("-o", "--output", type=Path, metavar="FOLDER", help="where the results go")
    _add_reading(report)
    add = report.add_argument_group("questions").add_argument
    add("--covariates", metavar="FILE", help="a table with one row per subject")
    add("--covariates-subject", metavar="COLUMN", help="its column of ids, if that has another name")
    add("--categorical", nargs="+", metavar="COLUMN", help="covariates whose numbers are codes for groups")
    add("--color-by", nargs="+", metavar="COLUMN", help="covariates to colour by and to test")
    add("--adjust-for", nargs="+", metavar="COLUMN", help="covariates that every test is adjusted for")
    add("--model", metavar="FORMULA", help="covariates to test together, such as 'age + arm * visit'")
    add("--person", metavar="COLUMN", help="the covariate that says whose recording each subject is")
    add("--labels", nargs="+", metavar="COLUMN=TEXT", help="what figures call a column, with its unit")
    add("--method", help="npt (default), npt-scaled or npt-euclidean")
    add("--spot-check", type=int, metavar="PAIRS", help="pairs checked against exact transport (default: 300)")
    add("--seed", type=int, help="every random choice derives from it (default: 0)")

    distances = commands.add_parser("distances", help="the distances between the subjects of a table")
    add = distances.add_argument
    add("file", metavar="FILE", help="a long table; or a folder or quoted glob of tables")
    add("--method", help="npt (default), npt-scaled, npt-euclidean, exact, sliced-<directions> or sinkhorn-<epsilon>")
    add("-o", "--output", type=Path, metavar="OUT", help="an .npz of squared distances, or else a TSV of distances")
    _add_reading(distances)

    commands.add_parser("run", help="run the workflow in this folder; takes Snakemake's arguments, such as --cores 1")
    return whole


def _add_reading(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("reading").add_argument
    add("--subject", metavar="COLUMN", help="the column of subject ids")
    add("--variables", nargs="+", metavar="COLUMN", help="the numeric columns; * and ? match several")
    add("--scale", choices=SCALES, help="pooled standardization (default: mad)")
    add("--ties", choices=("tau-a", "latent"), help="latent corrects NPT's correlations for tied values")
    add("--min-observations", type=int, metavar="N", help="leave out smaller subjects")
    add("--subject-pattern", metavar="REGEX", help="its first group is the id, within a file's name or an id cell")
    add("--missing", nargs="+", action="extend", metavar="[COLUMN=]CODE", help="values that mean missing")
    add("--replace", nargs="+", action="extend", metavar="[COLUMN:]OLD=NEW", help="values to change")
    add("--where", nargs="+", action="extend", metavar="COLUMN=VALUE", help="rows to keep; with != rows to leave out")
    add("--transform", nargs="+", action="extend", metavar="[COLUMN=]NAME", help="log, log1p or asinh:<cofactor>")
    add("--encoding", help="of text files that are not Unicode, such as cp1251")
    add("--sheet", help="the workbook's sheet, if several have the columns")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or , if the file leaves it open")


def cohort_keys(options: argparse.Namespace) -> dict[str, Any]:
    keys = {name: value for name, value in vars(options).items() if value is not None and name not in _NOT_KEYS}
    if section := {key: keys.pop(name) for name, key in _OF_THE_COVARIATES.items() if name in keys}:
        keys["covariates"] = section
    if "labels" in keys:
        keys["labels"] = dict(_pair("--labels", text) for text in keys["labels"])
    for name, gather in {"missing": _missing, "replace": _replace, "where": _where, "transform": _transform}.items():
        if name in keys:
            keys[name] = gather(keys[name])
    return keys


def _missing(texts: list[str]) -> dict[str, list[str]]:
    codes = defaultdict(list)
    for column, _, code in (text.rpartition("=") for text in texts):
        codes[column or "*"].append(code)
    return dict(codes)


def _replace(texts: list[str]) -> dict[str, dict[str, str]]:
    changes: dict[str, dict[str, str]] = defaultdict(dict)
    for left, new in (_pair("--replace", text) for text in texts):
        column, _, old = left.rpartition(":")
        changes[column or "*"][old] = new
    return dict(changes)


def _where(texts: list[str]) -> dict[str, Any]:
    values = defaultdict(list)
    for column, value in (_pair("--where", text) for text in texts):
        values[column].append(value)
    if both := [column for column in values if f"{column}!" in values]:
        raise InputError(f"--where has both = and != for {both[0]!r}. Use one of them.")
    return {
        column.removesuffix("!"): {"not": found} if column.endswith("!") else found for column, found in values.items()
    }


def _transform(texts: list[str]) -> dict[str, str]:
    return {column or "*": name for column, _, name in (text.rpartition("=") for text in texts)}


def _pair(flag: str, text: str) -> tuple[str, str]:
    left, equals, right = text.partition("=")
    if not equals:
        raise InputError(f"{flag} {text!r} has no equals sign. `nptcore report --help` shows the form.")
    return left, right
