"""Write docs/keys.md from the options' declarations. `make docs` runs this, and a test holds the page to it."""

from pathlib import Path

from nptcore.cli.flags import FLAGS, Flag, cohort_flags
from nptcore.cli.parser import TOPICS
from nptcore.core.options import CellRules, Options
from nptcore.support.advice import CONFIG

PAGE = Path(__file__).with_name("keys.md")
HEAD = """\
# A cohort's keys

Each key stands under a cohort in the config, and is an argument of `read_study`. Most are also flags. A key such as
`covariates.path` lies in a section: `covariates: {path: …}`. `docs/write_keys.py` writes this page from the code.
"""


def row(flag):
    has_flag = flag.key in cohort_flags()
    example = flag.option.example
    cells = [
        f"`{flag.key}`",
        flag.option.meaning[0].upper() + flag.option.meaning[1:].replace("<", "&lt;").replace("*", "\\*") + ".",
        flag.default,
        f"`{CONFIG.assignment(flag.key.rpartition('.')[2], example)}`",
        f"`{FLAGS.assignment(flag.key, example)}`" if has_flag else "",
    ]
    return f"| {' | '.join(cells)} |"


def page():
    flags = [Flag(*declared) for declared in Options.options()]
    inherited = [f"covariates.{key}" for key in CellRules.model_fields if f"covariates.{key}" not in cohort_flags()]
    parts = [HEAD]
    for topic, meaning in (TOPICS | {"workflow": "only in a config"}).items():
        rows = [row(flag) for flag in flags if flag.topic == topic and flag.key not in inherited]
        header = ["| key | meaning | default | example | as a flag |", "|---|---|---|---|---|"]
        parts += [f"## {topic.title()}: {meaning}\n", "\n".join([*header, *rows, ""])]
        if topic == "covariates":
            names = ", ".join(f"`{key}`" for key in inherited)
            parts.append(f"These follow the cohort's own, unless they are given: {names}.\n")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
