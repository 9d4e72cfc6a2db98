"""The one patch to Snakemake. It applies only if the interpreter's path needs quotes."""

import shlex
import sys


def quote_the_interpreter() -> None:
    """Snakemake hands the shell its path as it is, which fails in a folder with a space."""
    quoted = shlex.quote(sys.executable)
    if quoted == sys.executable or sys.platform == "win32":
        return
    from snakemake.script import PythonScript
    from snakemake_interface_executor_plugins.executors.real import RealExecutor

    run, spawn = PythonScript._execute_cmd, RealExecutor.format_job_exec
    PythonScript._execute_cmd = lambda self, cmd, **keys: run(self, cmd.replace("{py_exec}", "{py_exec:q}"), **keys)
    RealExecutor.format_job_exec = lambda self, job: spawn(self, job).replace(f"{sys.executable} -m", f"{quoted} -m")
