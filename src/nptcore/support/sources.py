"""The source files that a piece of code depends on, so that caches and results go stale with them."""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parents[1]
IS_WHEEL = (PACKAGE / "bundle").is_dir()
ROOT = PACKAGE / "bundle" if IS_WHEEL else PACKAGE.parents[1]  # the folder with the Snakefile


def module_file(dotted: str) -> Path:
    """The file of a module named relative to the package, such as `methods.npt`."""
    path = PACKAGE.joinpath(*dotted.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


@cache
def _used_by(file: Path) -> set[Path]:
    found = set(file.parent.glob("templates/*.*")) if file.stem == "page" else set()
    text = file.read_text(encoding="utf-8") if file.suffix == ".py" else ""
    for statement in _statements(ast.parse(text).body):
        if isinstance(statement, ast.ImportFrom) and (statement.module or "").startswith("nptcore."):
            module = str(statement.module).removeprefix("nptcore.")
            for alias in statement.names:
                submodule = module_file(f"{module}.{alias.name}")
                found.add(submodule if alias.name.islower() and submodule.is_file() else module_file(module))
    if file == module_file("formats.registry"):  # it finds its modules without naming them
        found.update(file.parent.glob("*.py"))
    return found


def _statements(body: list[Any]) -> Iterator[ast.stmt]:
    """Also those within functions. `ast.walk` would visit every expression, and take longer than parsing."""
    for statement in body:
        yield statement
        for block in ("body", "orelse", "handlers", "finalbody"):
            yield from _statements(getattr(statement, block, []))


def dependencies(*files: Path) -> list[Path]:
    """`files`, and all of the package that they reach through `from nptcore.x import y`."""
    found, waiting = set(files), list(files)
    while waiting:
        new = _used_by(waiting.pop()) - found
        found |= new
        waiting.extend(new)
    return sorted(found)
