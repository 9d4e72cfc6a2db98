"""Write keys.md and signatures.md from the code. `make docs` runs this, and a test holds both pages to it."""

import inspect
import json
from pathlib import Path

import nptcore
from nptcore.cli.flags import FLAGS, Flag, cohort_flags
from nptcore.cli.parser import TOPICS
from nptcore.core.options import CellRules, Options
from nptcore.pipeline.config import Config
from nptcore.support.advice import CONFIG

KEYS_HEAD = """\
# Every key

A cohort's key stands under `cohorts` in a [config](config.md), and is also an argument of `read_study`. Most are flags
too. A key with a dot lies in a section: `covariates.path` is written `covariates: {path: …}`.
`docs/write_reference.py` writes this page from the code.
"""
SIGNATURES_HEAD = """\
# Every signature

Import each name from `nptcore`. [The library](library.md) says what the calls return, and `help(name)` explains each
argument. `docs/write_reference.py` writes this page from the code.
"""
CALLED_BY_USERS = {"DistanceMatrix", "NPT", "EuclideanNPT", "Exact", "Sliced", "Sinkhorn"}  # other classes are results
_NAMES = ("npt", "dmy", "log", "mad", "tau-a", "trapezoid", "table", "flights", "depth", "seconds", "nonparanormal")


def sentence(meaning):
    """A value that starts it keeps its spelling."""
    text = meaning if meaning.startswith(_NAMES) else meaning[0].upper() + meaning[1:]
    return text.replace("<", "&lt;").replace("*", "\\*") + "."


def key_row(flag):
    example, default = flag.option.example, flag.field.default
    if flag.topic == "run":
        default = json.dumps(default).replace('"', "")
    cells = [
        f"`{flag.key}`",
        sentence(flag.option.meaning),
        default if flag.topic == "run" else flag.default,
        f"`{CONFIG.assignment(flag.key.rpartition('.')[2], example)}`",
        f"`{FLAGS.assignment(flag.key, example)}`" if flag.key in cohort_flags() else "",
    ]
    return f"| {' | '.join(cells)} |"


def key_table(flags):
    header = ["| key | meaning | default | example | as a flag |", "|---|---|---|---|---|"]
    return "\n".join([*header, *map(key_row, flags), ""])


def keys_page():
    flags = [Flag(*declared) for declared in Options.options()]
    inherited = [f"covariates.{key}" for key in CellRules.model_fields if f"covariates.{key}" not in cohort_flags()]
    parts = [KEYS_HEAD]
    for topic, meaning in (TOPICS | {"workflow": "a cohort's keys that only a config has"}).items():
        own = [flag for flag in flags if flag.topic == topic and flag.key not in inherited]
        parts += [f"## {topic.title()}: {meaning}\n", key_table(own)]
        if topic == "covariates":
            names = ", ".join(f"`{key}`" for key in inherited)
            parts.append(f"These follow the cohort's own, unless they are given: {names}.\n")
    of_the_run = [Flag(*declared) for declared in Config.options() if not declared[0].startswith("cohorts.")]
    return "\n".join([*parts, "## The run: keys at the top of a config\n", key_table(of_the_run)])


def signature_row(name, function):
    parameters = [own for own in inspect.signature(function).parameters.values() if own.name != "self"]
    plain = inspect.Signature([own.replace(annotation=own.empty) for own in parameters])
    summary = inspect.getdoc(function).splitlines()[0].rstrip(":.")
    return f"| `{name}{plain}` | {summary}. |"


def documented_methods(public):
    members = inspect.getmembers(public, inspect.isroutine)
    return [(name, own) for name, own in members if name[0] != "_" and "Parameters\n" in (inspect.getdoc(own) or "")]


def signatures_page():
    rows = ["| call | what it does |", "|---|---|"]
    for name in sorted(nptcore.__all__, key=str.lower):
        public = getattr(nptcore, name)
        if inspect.isfunction(public) or name in CALLED_BY_USERS:
            rows.append(signature_row(name, public))
        if inspect.isclass(public):
            rows += [signature_row(f"{name}.{method}", own) for method, own in documented_methods(public)]
    return "\n".join([SIGNATURES_HEAD, *rows, ""])


PAGES = {"keys.md": keys_page, "signatures.md": signatures_page}

if __name__ == "__main__":
    for file, page in PAGES.items():
        Path(__file__).with_name(file).write_text(page(), encoding="utf-8")
