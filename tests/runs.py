"""Run the workflow as a user would."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import yaml

SEARCH_PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])


def command(root, *arguments):
    return [sys.executable, "-m", "snakemake", "--snakefile", str(root / "Snakefile"), *map(str, arguments)]


def environment(root):
    return os.environ | {"PYTHONPATH": str(root / "src"), "PATH": SEARCH_PATH}


def snakemake(root, folder, *arguments, fails=False):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    done = subprocess.run(command(root, *arguments), cwd=folder, env=environment(root), **options)
    assert bool(done.returncode) == fails, done.stdout[-4000:]
    return done.stdout


def planned(root, folder, *arguments):
    return outputs(snakemake(root, folder, "--dry-run", *arguments))


def write_config(folder, config, name="mine.yaml"):
    (folder / name).write_text(yaml.safe_dump(config), encoding="utf-8")
    return ["--configfile", name]


def outputs(text):
    """The files of the jobs that a run or dry run lists."""
    return {file for line in re.findall(r"^ +output: (.*)", text, re.MULTILINE) for file in line.split(", ")}


def read(path):
    return pd.read_csv(path, sep="\t", keep_default_na=False, na_values=[""], dtype={"id": str})
