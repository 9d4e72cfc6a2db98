"""Time and peak memory of a fresh process."""

import os
import subprocess
import sys
from pathlib import Path
from time import perf_counter

import yaml


def measure(command, **options):
    """Seconds, and the peak resident gigabytes of the largest process that it started."""
    start = perf_counter()
    process = subprocess.Popen(command, **options)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    return perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def run_workflow(folder, config, *targets):
    (folder / "config.yaml").write_text(yaml.safe_dump({"simulation": {"dimensions": []}, **config}))
    snakefile = Path(__file__).resolve().parents[1] / "Snakefile"
    arguments = [*targets, "--snakefile", snakefile, "--cores", "1", "--configfile", "config.yaml"]
    with (folder / "output.txt").open("w") as output:
        return measure([sys.executable, "-m", "snakemake", *arguments], cwd=folder, stdout=output, stderr=output)
