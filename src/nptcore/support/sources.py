"""The source files that a piece of code depends on, so that caches and results go stale with them."""

import re
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any

PACKAGE = Path(__file__).parents[1]
IS_WHEEL = (PACKAGE / "bundle").is_dir()
ROOT = PACKAGE / "bundle" if IS_WHEEL else PACKAGE.parents[1]  # the folder with the Snakefile
_IMPORT = re.compile(r"^\s*from nptcore\.([\w.]+) import \(?\s*(\w+)", re.MULTILINE)
_DISCOVERY = re.compile(r'\bdiscover\("([\w.]+)"')


def discover(folder: str, name: str) -> list[Any]:
    """What each module of a folder defines under this name, if anything."""
    modules = [
        import_module(f"nptcore.{folder}.{found.name}") for found in iter_modules([str(module_file(folder).parent)])
    ]
    return [getattr(module, name) for module in modules if hasattr(module, name)]


def module_file(dotted: str) -> Path:
    """The file of a module named relative to the package, such as `methods.npt`."""
    path = PACKAGE.joinpath(*dotted.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


@cache
def _used_by(file: Path) -> set[Path]:
    text, found = file.read_text(encoding="utf-8"), set()
    for module, name in _IMPORT.findall(text):
        submodule = module_file(f"{module}.{name}")
        found.add(submodule if name.islower() and submodule.is_file() else module_file(module))
    for folder in _DISCOVERY.findall(text):
        found.update(module_file(folder).parent.glob("*.py"), module_file(folder).parent.parent.glob("templates/*.*"))
    return found


def dependencies(*files: Path) -> list[Path]:
    """`files`, and all of the package that they reach through `from nptcore.x import y` or `discover`."""
    found, waiting = set(files), list(files)
    while waiting:
        new = _used_by(waiting.pop()) - found
        found |= new
        waiting.extend(new)
    return sorted(found)
