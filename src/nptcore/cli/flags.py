"""The command's flags. Those that describe a cohort have the names of its keys."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nptcore.core.method_table import choices
from nptcore.version import __version__

_DASHES = "\0dashes"  # stands in for a value of two dashes, which argparse would drop
_FILE = "a table; or a folder or quoted glob of tables or recordings"
_REPORT = """\
Compare the subjects' whole distributions, test them against covariates, and
write one page, FOLDER/report.html, with its tables and figures.

One table with a row for each observation, and another with one for each subject:
  nptcore report events.csv --subject id --variables depth duration \\
      --covariates subjects.csv --color-by age sex -o out

A folder of overnight SpO2 recordings:
  nptcore report edf --format oximetry --hypnograms xml --min-odi 0 -o out
"""
_DISTANCES = """\
Compute the distance between every two subjects' distributions.

Print them as a table, or save them:
  nptcore distances events.csv --subject id --variables depth duration
  nptcore distances events.csv --subject id --variables depth duration -o npt.npz
"""


class _Once(argparse.Action):
    """Otherwise the last of two values would silently win."""

    def __call__(
        self, parser: argparse.ArgumentParser, found: argparse.Namespace, value: Any, flag: Any = None
    ) -> None:
        if getattr(found, self.dest) is not None:
            parser.error(f"{flag} is given twice, but takes one value. Remove one.")
        setattr(found, self.dest, value)


class _Flags:
    def __init__(self, command: argparse.ArgumentParser, title: str) -> None:
        self.add = command.add_argument_group(title).add_argument

    def one(self, flag: str, form: str, meaning: str, *others: str, **keys: Any) -> None:
        self.add(*others, flag, action=_Once, metavar=form, help=meaning, **keys)

    def several(self, flag: str, form: str, meaning: str, **keys: Any) -> None:
        """Given twice, its values add up."""
        self.add(flag, nargs="+", action="extend", metavar=form, help=meaning, type=keys.pop("type", _restored), **keys)

    def switch(self, flag: str, meaning: str) -> None:
        self.add(flag, action="store_const", const=True, help=meaning)


def _restored(text: str) -> str:
    return text.replace(_DASHES, "--")


def parsed(arguments: Sequence[str]) -> argparse.Namespace:
    whole = argparse.ArgumentParser(prog="nptcore", description="Compare a cohort of multivariate distributions.")
    whole.add_argument("--version", action="version", version=f"nptcore {__version__}")
    commands = whole.add_subparsers(dest="command", required=True)

    report = _command(commands, "report", "one page on a cohort, with its tables and figures", _REPORT)
    report.add_argument("file", nargs="?", metavar="FILE", help=_FILE)
    flags = _Flags(report, "results")
    flags.one("--output", "FOLDER", "where the results go", "-o", type=Path)
    flags.several("--configfile", "CONFIG", "instead of FILE: report on each of its cohorts", type=Path)
    flags.one(
        "--figures", "KIND", "which files: all (default), png, pdf or none", choices=("all", "png", "pdf", "none")
    )
    _add_questions(report)
    _add_reading(report)

    distances = _command(commands, "distances", "the distances between the subjects of a table", _DISTANCES)
    distances.add_argument("file", metavar="FILE", help=_FILE)
    flags = _Flags(distances, "results")
    flags.one("--output", "OUT", "an .npz of squared distances, or else a TSV of distances", "-o", type=Path)
    flags.one("--method", "NAME", f"{choices()} (default: npt)")
    _add_reading(distances)

    commands.add_parser("run", help="run the workflow in this folder; takes Snakemake's arguments, such as --cores 1")
    guarded = [text[:-2] + _DASHES if text.startswith("--") and text.endswith("=--") else text for text in arguments]
    return whole.parse_args(guarded)


def _command(commands: Any, name: str, summary: str, description: str) -> argparse.ArgumentParser:
    """A list of every flag would push the description off the screen, so there is no usage line."""
    plain = {"usage": argparse.SUPPRESS, "formatter_class": argparse.RawDescriptionHelpFormatter}
    command: argparse.ArgumentParser = commands.add_parser(name, help=summary, description=description, **plain)
    return command


def _add_questions(command: argparse.ArgumentParser) -> None:
    flags = _Flags(command, "questions")
    flags.several("--color-by", "COLUMN", "covariates to test, each on its own, and to colour by")
    flags.one("--model", "FORMULA", "covariates to test together, such as 'age + arm * visit'")
    flags.several("--adjust-for", "COLUMN", "covariates that every test is adjusted for")
    flags.one("--person", "COLUMN", "the covariate that says whose recording each subject is")
    flags.several("--beyond", "COLUMN", "covariates that the distribution should add to (default: the averages)")
    flags.one("--by", "COLUMN", "a column of the rows, within whose levels each question is also answered")
    flags.several("--reference", "COLUMN=GROUP", "the group that the others are compared with")
    flags.several("--labels", "COLUMN=TEXT", "what figures call a column, with its unit")
    flags.one("--method", "NAME", f"{choices(only_variants=True)} (default: npt)")
    flags.one(
        "--spot-check", "PAIRS", "pairs checked against exact transport (default: as needed, up to 300)", type=int
    )
    flags.one("--seed", "N", "every random choice derives from it (default: 0)", type=int)
    flags = _Flags(command, "covariates")
    flags.one("--covariates", "FILE", "a table with one row per subject")
    flags.several("--categorical", "COLUMN", "covariates whose numbers are codes for groups")
    flags.add("--covariates-subject", action="append", metavar="COLUMN", help="its column of ids, if named otherwise")
    flags.several("--covariates-where", "CONDITION", "its rows to keep, such as visit=1")
    flags.one("--covariates-sheet", "NAME", "its sheet")
    flags.one("--covariates-decimal", "MARK", "its decimal mark", choices=(".", ","))


def _add_reading(command: argparse.ArgumentParser) -> None:
    flags = _Flags(command, "reading")
    flags.one("--format", "NAME", "table (default), oximetry or abosa")
    flags.add(
        "--subject", action="append", metavar="COLUMN", help="the column of ids; repeat it if several name a recording"
    )
    flags.several("--variables", "COLUMN", "the numeric columns; * and ? match several")
    flags.one(
        "--subject-pattern",
        "REGEX",
        "its first group is the id, in an id cell or a file's name; named groups become covariates",
    )
    flags.one("--encoding", "NAME", "of text files that are not Unicode, such as cp1251")
    flags.one("--sheet", "NAME", "the sheet, data set or layer, if several have the columns")
    flags.one("--decimal", "MARK", "the decimal mark, . or , if the file leaves it open", choices=(".", ","))
    flags.one("--date-order", "ORDER", "dmy or mdy, if the dates leave it open", choices=("dmy", "mdy"))
    flags.switch("--compensate", "apply each FCS file's spillover matrix")
    flags.switch("--numeric-ids", "007, 7 and 7.0 are one id")
    flags = _Flags(command, "layouts")
    flags.one("--names-from", "COLUMN", "for name/value rows: the column that names the variable")
    flags.one("--values-from", "COLUMN", "and the column of its values")
    flags.several("--rows-by", "COLUMN", "and the columns, such as a time, that make rows one observation")
    flags.several("--stack", "NAME=COLUMNS", "wide columns that are observations of one variable, as 'activity=min*'")
    flags.one("--counts", "COLUMN", "how many observations each row stands for")
    flags.switch("--pool", "a subject's several files are one recording")
    flags.one("--drop-repeats", "COLUMN", "leave out rows that repeat another in this column and in every variable")
    flags = _Flags(command, "choosing and changing values")
    flags.several("--where", "CONDITION", "rows to keep: type=EGV, 'id!=18', 'hr<250' or 'time>=22:00'")
    flags.several("--missing", "[COLUMN=]CODE", "values that mean missing")
    flags.several("--replace", "[COLUMN:]OLD=NEW", "values to change")
    flags.several("--transform", "[COLUMN=]NAME", "log, log1p or asinh:<cofactor>")
    flags.one("--min-observations", "N", "leave out smaller subjects", type=int)
    flags.one("--scale", "NAME", "pooled standardization: mad (default), mad-normal, sd or none")
    flags.one("--ties", "NAME", "latent corrects NPT's correlations for tied values", choices=("tau-a", "latent"))
    flags = _Flags(command, "time series")
    flags.add("--time", action="append", metavar="COLUMN", help="the column of times, or several, as in date,clock")
    flags.one("--timezone", "ZONE", "times with an offset, and Unix times, are converted to it")
    flags.one("--resample", "TIME", "take each variable's mean in bins, such as 5min")
    flags.one("--drop-flat", "TIME", "leave out stretches this long in which nothing changes, such as 90min")
    flags.one("--min-day", "TIME", "then leave out days with less recorded time, such as 10h")
    flags.several("--change", "VARIABLE=TIME", "a further variable: the change over this time, as in glucose=15min")
    flags.several("--periods", "NAME=HOURS", "adds the column period, as in night=22:00-06:00 day=06:00-22:00")
    flags.one("--origin", "COLUMN", "a covariate, or first: adds the column elapsed, in hours, for --where")
    flags = _Flags(command, "sleep recordings")
    flags.one("--hypnograms", "FILES", "a folder or quoted glob; they are matched to recordings by name")
    flags.one("--min-depth", "POINTS", "of an event (default: 4)", type=float)
    flags.one("--min-duration", "SECONDS", "of an event (default: 7)", type=float)
    flags.one("--min-odi", "RATE", "leave out nights with fewer events an hour (default: 30; 0 keeps all)", type=float)
    flags.one("--channel", "LABEL", "the SpO2 channel or column, if it is not found")
    flags.one("--rate", "HZ", "samples a second, for a table without times", type=float)
    flags.one("--epoch-seconds", "SECONDS", "of a hypnogram with a stage on each line (default: 30)", type=float)
    flags.several("--sleep-stages", "STAGE", "all the stages that are sleep")
    flags.several("--other-stages", "STAGE", "all the stages that are not")
    flags.several("--rem-stages", "STAGE", "the codes for REM, among those for sleep")
    flags.switch("--skip-unreadable", "go on without recordings that are damaged or lack a hypnogram")
    flags.switch("--wake-excluded", "for ABOSA: events during wake were left out when it ran")
    flags.switch("--no-stages", "for ABOSA: it ran without a hypnogram")
    flags.one("--threads", "N", "cores on which to read recordings (default: 1)", "--cores", dest="threads", type=int)
