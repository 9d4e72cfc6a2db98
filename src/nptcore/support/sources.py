"""The source files that a piece of code depends on, so that caches and results go stale with them."""

import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
# The folder with the Snakefile: inside an installed wheel, or else the checkout.
ROOT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]
_IMPORT = re.compile(r"^\s*from nptcore\.([\w.]+) import \(?\s*(\w+)", re.MULTILINE)


def module_file(dotted: str) -> Path:
    """The file of a module named relative to the package, such as `methods.npt`."""
    path = PACKAGE.joinpath(*dotted.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


@cache
def _imported_by(file: Path) -> set[Path]:
    found = set()
    for module, name in _IMPORT.findall(file.read_text(encoding="utf-8")):
        submodule = module_file(f"{module}.{name}")
        found.add(submodule if name.islower() and submodule.is_file() else module_file(module))
    return found


def dependencies(*files: Path) -> list[Path]:
    """`files` and every module of the package they reach through `from nptcore.x import y`."""
    found, waiting = set(files), list(files)
    while waiting:
        new = _imported_by(waiting.pop()) - found
        found |= new
        waiting.extend(new)
    return sorted(found)
