"""`nptcore run`: Snakemake on the packaged workflow."""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from nptcore.support.sources import ROOT


def run_workflow(arguments: Sequence[str]) -> int:
    command = [sys.executable, "-m", "snakemake", *snakemake_arguments(arguments)]
    # Jobs look for `python` on the path, and this environment may not be activated.
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    with subprocess.Popen(command, env=os.environ | {"PATH": search}) as snakemake:
        earlier = signal.signal(signal.SIGTERM, lambda *_: snakemake.terminate())
        try:
            return snakemake.wait()
        except KeyboardInterrupt:  # Snakemake has had it too, and tidies up
            return snakemake.wait()
        finally:
            signal.signal(signal.SIGTERM, earlier)


def snakemake_arguments(arguments: Sequence[str]) -> list[str]:
    """Point Snakemake at the packaged workflow, and find shipped overlays and profiles by name or by their path."""
    resolved, configs, option = [], [], ""
    for argument in arguments:
        prefix = ""
        if argument.startswith("-"):
            option, equals, argument = argument.partition("=")
            prefix = option + equals
        if option.startswith("--configfile"):  # gathered, as Snakemake would keep only the last such flag
            configs += [shipped(option, argument)] if argument else []
        else:
            resolved.append(prefix + shipped(option, argument))
        option = "" if prefix.endswith("=") else option
    if not configs and Path("config.yaml").is_file():
        configs = ["config.yaml"]
    return [*(["--configfile", *configs] if configs else []), "--snakefile", str(ROOT / "Snakefile"), *resolved]


def shipped(option: str, argument: str) -> str:
    """A shipped overlay or profile of this name, unless the user has their own."""
    if argument and option.startswith("--configfile") and not Path(argument).is_file():
        found = (
            ROOT / "workflow" / "configs" / f"{argument.removeprefix('workflow/configs/').removesuffix('.yaml')}.yaml"
        )
    elif argument and option == "--profile" and not Path(argument, "config.yaml").exists():
        found = ROOT / "workflow" / "profiles" / argument.removeprefix("workflow/profiles/")
    else:
        return argument
    return str(found) if found.exists() else argument
