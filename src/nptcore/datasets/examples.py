"""Write the input files of a shipped example."""

import shutil
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any


def write_example(example: Mapping[str, Any], folder: Path) -> None:
    arguments, scratch = dict(example), folder.with_name(f".{folder.name}.partial")
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    import_module(f"nptcore.datasets.{arguments.pop('module')}").write_files(scratch, **arguments)
    shutil.rmtree(folder, ignore_errors=True)
    scratch.replace(folder)
