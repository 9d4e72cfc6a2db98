"""Flags, help and advice all follow from each option's one declaration."""

import json
import shlex
import subprocess
import sys

import pytest
from configs import ROOT

from nptcore.cli import main
from nptcore.cli.flags import FLAGS, cohort_flags, cohort_keys
from nptcore.cli.parser import TOPICS, parsed
from nptcore.core.options import Options


def as_words(value):
    """Flags give text, and lists where a config may give one value."""
    if isinstance(value, dict):
        return {key: as_words(own) for key, own in value.items()}
    return [str(own) for own in (value if isinstance(value, list) else [value])]


@pytest.mark.parametrize("flag", cohort_flags().values(), ids=list(cohort_flags()))
def test_advice_spelled_as_a_flag_gives_the_value_back(flag):
    keys = cohort_keys(parsed(["report", *shlex.split(FLAGS.assignment(flag.key, flag.option.example))]))
    section, _, key = flag.key.rpartition(".")
    assert as_words((keys[section] if section in ("covariates", "episodes") else keys)[key]) == as_words(
        flag.option.example
    )


def test_every_key_is_declared():
    declared = {key.partition(".")[0] for key, _, _ in Options.options()}
    assert declared == set(Options.model_fields)


@pytest.mark.parametrize("command", ["report", "distances"])
def test_every_released_flag_takes_as_many_values_as_it_did(command):
    for flag, count in json.loads((ROOT / "tests/data/release-4/flags.json").read_text())[command].items():
        value = {"--figures": "png", "--ties": "latent"}.get(flag, "1")
        values = {"none": [], "one": [value], "several": [value, value]}[count]
        assert parsed([command, "f.csv", flag, *values]).file == "f.csv"
        assert count == "several" or parsed([command, flag, *values, "f.csv"]).file == "f.csv"


def test_each_flag_is_under_its_topic(capsys):
    for topic in TOPICS:
        with pytest.raises(SystemExit):
            main(["report", "--help", topic])
        shown = capsys.readouterr().out
        assert all(f"  {flag.name} " in shown for flag in cohort_flags().values() if flag.topic == topic)


def test_the_help_loads_no_heavy_library():
    code = "import sys, nptcore.cli; print({'numpy', 'pandas', 'pyarrow', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
