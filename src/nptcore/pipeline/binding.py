"""Fit Snakemake to the project: what reruns, what it prints, and the captions of its own report."""

import logging
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from nptcore.pipeline.freshness import is_fresh, newest_file, recipe, record_file, restore_dates
from nptcore.pipeline.plan import Plan
from nptcore.pipeline.terminal import Brief
from nptcore.support.sources import PACKAGE, dependencies, module_file
from nptcore.support.storage import write_text


def bind(workflow: Any, plan: Plan) -> None:
    """Call this once all rules are defined."""
    from snakemake.settings.enums import RerunTrigger

    for rule in workflow.rules:
        if rule.script and rule.output:
            _track(rule, workflow)
    _quote_the_interpreter()
    if not workflow.is_main_process:
        return
    # The records stand in for the other triggers. Snakemake makes that setting only after it reads the Snakefile.
    type(workflow).rerun_triggers = frozenset([RerunTrigger.MTIME])
    restore_dates(Path(plan.results))
    newest_file()
    shown = workflow.output_settings
    if not (shown.dryrun or shown.verbose or shown.printshellcmds or shown.debug_dag or shown.quiet):
        for handler in logging.getLogger("snakemake.logging").handlers:
            if handler.name == "DefaultStreamHandler":
                handler.addFilter(Brief(plan))


def _quote_the_interpreter() -> None:
    """Snakemake hands the shell its path as it is, which fails in a folder with a space."""
    if (quoted := shlex.quote(sys.executable)) == sys.executable:
        return
    from snakemake.script import PythonScript
    from snakemake_interface_executor_plugins.executors.real import RealExecutor

    run, spawn = PythonScript._execute_cmd, RealExecutor.format_job_exec
    PythonScript._execute_cmd = lambda self, cmd, **keys: run(self, cmd.replace("{py_exec}", "{py_exec:q}"), **keys)
    RealExecutor.format_job_exec = lambda self, job: spawn(self, job).replace(f"{sys.executable} -m", f"{quoted} -m")


def _track(rule: Any, workflow: Any) -> None:
    """A job's recipe is its params, its script and what that imports; the param `code` names further modules."""
    params, script = dict(rule.params.items()), Path(workflow.basedir, "workflow", "scripts", Path(rule.script).name)

    def made_from(wildcards: Any) -> str:
        settings = {name: value(wildcards) if callable(value) else value for name, value in params.items()}
        code = [file for module in settings.pop("code", ()) for file in _files_of(module)]
        return recipe(
            settings, sorted({*code, *dependencies(script, *(f for f in code if f.suffix == ".py"))}, key=_place)
        )

    def change(wildcards: Any) -> list[str]:
        record = record_file(str(rule.log[0].apply_wildcards(wildcards)))
        return [newest_file()] if workflow.is_main_process and not is_fresh(record, made_from(wildcards)) else []

    rule.set_params(made_from=made_from)
    rule.set_input(change=change)


def _files_of(module: str) -> list[Path]:
    """`report.*` is that whole folder, templates included."""
    if module.endswith(".*"):
        files = (PACKAGE / module.removesuffix(".*")).rglob("*")
        return [file for file in files if file.suffix in (".py", ".html", ".css", ".js")]
    return [module_file(module)]


def _place(file: Path) -> tuple[str, ...]:
    return file.parts[-2:]


def caption_writer() -> Callable[[str], tuple[str, str] | None]:
    """A function from a result's path to its heading and a file with its caption, as `snakemake --report` wants."""
    from nptcore.paper.pages import all_sections

    known = {"report.html": ("The report", "Everything on one page."), "tables.html": ("All tables", "Each explained.")}
    for section in all_sections():
        known |= {f"{stem}.tsv": (section.heading, text) for stem, text in section.tables.items()}
        known |= {f"{stem.removesuffix('-*')}.png": (section.heading, text) for stem, text in section.figures.items()}

    def caption(result: str) -> tuple[str, str] | None:
        path = Path(result)
        stems = [name for name in known if name.endswith(path.suffix) and path.stem.startswith(Path(name).stem)]
        if not stems or path.name in ("subjects.tsv", "mds.tsv", "mds-vs-exact.tsv", "effects.tsv"):
            return None
        heading, text = known[name := max(stems, key=len)]
        file = Path(".snakemake", "captions", f"{name}.rst").absolute()
        if not file.exists() or file.read_text(encoding="utf-8") != text:
            write_text(file, text)
        return heading, str(file)

    return caption
