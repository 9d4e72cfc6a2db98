"""The environment of the jobs under `--sdm conda`."""

from pathlib import Path

import yaml

from nptcore.support.sources import IS_WHEEL, ROOT
from nptcore.support.storage import write_text


def job_environment() -> str:
    """envs/environment.yaml without relative paths, since Snakemake builds it from a copy in another folder."""
    environment = yaml.safe_load((ROOT / "envs" / "environment.yaml").read_text(encoding="utf-8"))
    lines = (ROOT / "envs" / "requirements.txt").read_text(encoding="utf-8").splitlines()
    packages = [line for line in lines if not line.startswith("#")]
    if not IS_WHEEL:  # jobs find an installed nptcore beside Snakemake
        packages.append(f"--editable {ROOT.as_uri()}")
    environment["dependencies"][-1] = {"pip": packages}
    file, text = Path(".snakemake", "nptcore", "environment.yaml").absolute(), yaml.safe_dump(environment)
    if not file.exists() or file.read_text(encoding="utf-8") != text:
        write_text(file, text)
    return str(file)
