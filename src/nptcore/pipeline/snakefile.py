"""What the Snakefile sets up once: the captions of `snakemake --report`, the conda environment, and one patch."""

import shlex
import sys
from collections.abc import Callable
from pathlib import Path

import yaml

from nptcore.paper.pages import ALL_SECTIONS, LONG_TABLES
from nptcore.support.sources import IS_WHEEL, ROOT
from nptcore.support.storage import write_text


def caption_writer() -> Callable[[str], tuple[str, str] | None]:
    """A function from a result's path to its heading and a file with its caption, as `snakemake --report` wants."""
    known = {"report.html": ("The report", "Everything on one page."), "tables.html": ("All tables", "Each explained.")}
    for section in ALL_SECTIONS:
        known |= {f"{own.stem}.tsv": (section.heading, f"{own.title}. {own.caption}") for own in section.tables}
        known |= {f"{own.stem}.png": (section.heading, own.caption) for own in section.figures}

    def caption(result: str) -> tuple[str, str] | None:
        path = Path(result)
        stems = [name for name in known if name.endswith(path.suffix) and path.stem.startswith(Path(name).stem)]
        if not stems or path.name in (f"{stem}.tsv" for stem in LONG_TABLES):
            return None
        heading, text = known[name := max(stems, key=len)]
        file = Path(".snakemake", "captions", f"{name}.rst").absolute()
        if not file.exists() or file.read_text(encoding="utf-8") != text:
            write_text(file, text)
        return heading, str(file)

    return caption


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


def quote_the_interpreter() -> None:
    """The one patch to Snakemake. It hands the shell this path as it is, which fails in a folder with a space."""
    quoted = shlex.quote(sys.executable)
    if quoted == sys.executable or sys.platform == "win32":
        return
    from snakemake.script import PythonScript
    from snakemake_interface_executor_plugins.executors.real import RealExecutor

    run, spawn = PythonScript._execute_cmd, RealExecutor.format_job_exec
    PythonScript._execute_cmd = lambda self, cmd, **keys: run(self, cmd.replace("{py_exec}", "{py_exec:q}"), **keys)
    RealExecutor.format_job_exec = lambda self, job: spawn(self, job).replace(f"{sys.executable} -m", f"{quoted} -m")
