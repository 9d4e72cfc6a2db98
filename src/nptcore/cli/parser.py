"""The command line, and its help: the usual flags at first, and the rest by topic."""

import argparse
import textwrap
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from nptcore.cli.flags import cohort_flags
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
_PREDICT = """\
Score new subjects by the model that `nptcore report --outcome` saved. If their
outcomes are given, it is validated too. They are read as the model's own
subjects were; a flag changes that.

  nptcore predict out/model.npz new.csv --covariates new-subjects.csv -o scores
"""
TOPICS = {
    "questions": "what to test",
    "covariates": "the table of subjects",
    "files": "columns, ids and formats",
    "values": "choosing and changing values",
    "layouts": "name/value rows, wide tables and counts",
    "times": "time series",
    "sleep": "overnight oximetry, and ABOSA's output",
}
_COMMON = {"color_by", "adjust_for", "model", "person", "covariates.path", "covariates.categorical", "format"}
_COMMON |= {"outcome", "follow_up"}
_COMMON |= {
    "subject",
    "variables",
    "missing",
    "where",
    "transform",
    "resample",
    "oximetry.min_odi",
    "oximetry.hypnograms",
}
_ONLY_FOR_REPORTS = ("questions", "covariates")
_WIDTH, _INDENT = 100, 32  # of the help, and of its second column


class _Once(argparse.Action):
    """Otherwise the last of two values would silently win."""

    def __call__(
        self, parser: argparse.ArgumentParser, found: argparse.Namespace, value: Any, flag: Any = None
    ) -> None:
        if getattr(found, self.dest) is not None:
            parser.error(f"{flag} is given twice, but takes one value. Remove one.")
        setattr(found, self.dest, value)


def _restored(text: str) -> str:
    return text.replace(_DASHES, "--")


class _Command:
    def __init__(self, commands: Any, name: str, summary: str, description: str) -> None:
        self.parser = commands.add_parser(name, help=summary, usage=argparse.SUPPRESS, add_help=False)
        self.description = description
        self.lines: list[tuple[str, bool, str]] = []  # a topic, whether the flag is common, and its help
        self.parser.add_argument("-h", "--help", nargs="?", const="", choices=("", "all", *TOPICS), metavar="TOPIC")
        if name == "predict":
            self.parser.add_argument("model_file", nargs="?", metavar="MODEL")
        self.parser.add_argument("file", nargs="?", metavar="FILE")
        self.parser.set_defaults(help_text=self.help)

    def add(self, topic: str, names: Sequence[str], form: str, meaning: str, is_common: bool, **keys: Any) -> None:
        self.parser.add_argument(*names, **{"action": _Once, "metavar": form} | keys)
        start = f"  {names[0]} {form}{' …' if keys.get('nargs') else ''}".ljust(_INDENT - 2) + "  "
        self.lines.append(
            (topic, is_common, textwrap.fill(meaning, _WIDTH, initial_indent=start, subsequent_indent=" " * _INDENT))
        )

    def add_cohort_flags(self, left_out: Collection[str] = ()) -> None:
        for flag in {flag.name: flag for flag in cohort_flags().values() if flag.topic not in left_out}.values():
            option = flag.option
            keys: dict[str, Any] = {"dest": flag.name}
            if not option.form:
                keys |= {"action": "store_const", "const": True}
            elif option.repeats:
                keys |= {"action": "append"}
            elif flag.takes_several:  # given twice, its values add up
                keys |= {"action": "extend", "nargs": "+", "type": _restored}
            meaning = option.meaning + (f" (default: {flag.default})" if flag.default else "")
            self.add(flag.topic, [flag.name], option.form or "", meaning, flag.key in _COMMON, **keys)
        self.add(
            "values",
            ["--ties"],
            "NAME",
            "latent corrects NPT's correlations for tied values",
            False,
            choices=("tau-a", "latent"),
        )
        self.add("results", ["--threads", "--cores"], "N", "the cores to use (default: up to 4)", True, type=int)

    def help(self, wanted: str) -> str:
        parts = [] if wanted in TOPICS else [self.description, f"FILE is {_FILE}.\n"]
        for topic in ("results", *TOPICS):
            is_whole = wanted in (topic, "all")
            lines = [
                line for own, is_common, line in self.lines if own == topic and (is_whole or (is_common and not wanted))
            ]
            parts += ["\n".join([f"{topic}:", *lines, ""])] if lines else []
        if not wanted:
            topics = [
                f"  {topic:<12}{meaning}"
                for topic, meaning in TOPICS.items()
                if any(topic == own for own, *_ in self.lines)
            ]
            parts.append(
                "\n".join([f"For more flags: {self.parser.prog} --help TOPIC, or --help all. The topics are", *topics])
            )
        return "\n".join(parts).rstrip()


def parsed(arguments: Sequence[str]) -> argparse.Namespace:
    whole = argparse.ArgumentParser(prog="nptcore", description="Compare a cohort of multivariate distributions.")
    whole.add_argument("--version", action="version", version=f"nptcore {__version__}")
    commands = whole.add_subparsers(dest="command", required=True)

    report = _Command(commands, "report", "one page on a cohort, with its tables and figures", _REPORT)
    report.add("results", ["-o", "--output", "--out"], "FOLDER", "where the results go", True, type=Path)
    meaning = "in place of FILE: report on each cohort of a config"
    report.add("results", ["--configfile"], "CONFIG", meaning, True, action="extend", nargs="+", type=Path)
    meaning = "which files of the figures: all (default), png, pdf or none"
    report.add("results", ["--figures"], "KIND", meaning, True, choices=("all", "png", "pdf", "none"))
    report.add_cohort_flags()
    report.add("questions", ["--seed"], "N", "every random choice derives from it (default: 0)", False, type=int)

    distances = _Command(commands, "distances", "the distances between the subjects of a table", _DISTANCES)
    distances.add(
        "results",
        ["-o", "--output"],
        "OUT",
        "an .npz of squared distances, or else a TSV of distances",
        True,
        type=Path,
    )
    distances.add("results", ["--method"], "NAME", f"{choices()} (default: npt)", True)
    distances.add_cohort_flags(left_out=_ONLY_FOR_REPORTS)

    predict = _Command(commands, "predict", "score new subjects by a saved model of an outcome", _PREDICT)
    predict.add("results", ["-o", "--output"], "FOLDER", "where the predictions go", True, type=Path)
    predict.add_cohort_flags(left_out=["questions"])

    commands.add_parser("run", help="run the workflow in this folder; takes Snakemake's arguments, such as --cores 1")
    guarded = [text[:-2] + _DASHES if text.startswith("--") and text.endswith("=--") else text for text in arguments]
    found, rest = whole.parse_known_args(guarded)
    if len(rest) == 1 and not (found.file or rest[0].startswith("-")):  # argparse settles FILE before the first flag
        found.file = rest.pop()
    if rest:
        whole.error(f"unrecognized arguments: {' '.join(rest)}")
    if found.help is not None:
        print(found.help_text(found.help))
        whole.exit()
    if found.command == "distances" and not found.file:
        distances.parser.error("give a FILE")
    return found
