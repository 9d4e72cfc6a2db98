"""Write the input files of a shipped example."""

import shutil
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any


def write_example(example: Mapping[str, Any], folder: str) -> None:
    arguments, target = dict(example), Path(folder)
    scratch = target.with_name(f".{target.name}.partial")
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    import_module(f"nptcore.{arguments.pop('module')}").write_files(scratch, **arguments)
    scratch.replace(target)
