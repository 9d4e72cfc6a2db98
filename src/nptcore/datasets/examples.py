"""Write the input files of a shipped example."""

import shutil
from pathlib import Path

from nptcore.datasets import flights
from nptcore.sleep import synthetic


def write_example(folder: Path, name: str, seed: int = 0, subjects: int | None = None) -> None:
    scratch = folder.with_name(f".{folder.name}.partial")
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    if name == "flights":
        flights.write_files(scratch)
    else:
        synthetic.write_files(scratch, seed, subjects or synthetic.PAPER_SUBJECTS)
    shutil.rmtree(folder, ignore_errors=True)
    scratch.replace(folder)
