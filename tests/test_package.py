import inspect
import re
import subprocess
import sys

import nptcore
from nptcore.support.sources import PACKAGE, dependencies

# What each folder may import, beside what those import. The entry points may import any of them.
IMPORTS = {
    "support": [],
    "kernels": ["support"],
    "checks": ["kernels"],
    "core": ["checks"],
    "distances": ["core"],
    "formats": ["core"],
    "reading": ["formats"],
    "sleep": ["reading"],
    "stats": ["core"],
    "analysis": ["distances", "stats"],
    "plots": ["analysis"],
    "results": ["core"],
    "report": ["plots", "results", "sleep"],
    "api": ["report"],
    "datasets": ["api"],
    "paper": ["datasets"],
    "pipeline": ["paper"],
    "cli": ["pipeline"],
}


def allowed(folder):
    """It would never return if the table had a cycle."""
    return {folder}.union(*map(allowed, IMPORTS[folder]))


def test_the_public_names_load_no_heavy_package():
    code = "from nptcore import *; import sys; print({'ot', 'matplotlib', 'snakemake'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
    assert all(callable(getattr(nptcore, name)) for name in nptcore.__all__)


def test_each_folder_imports_only_what_it_may():
    assert {folder.name for folder in PACKAGE.glob("[!_]*/")} == set(IMPORTS)
    for folder in IMPORTS:
        reached = {file.relative_to(PACKAGE).parts[0] for file in dependencies(*(PACKAGE / folder).rglob("*.py"))}
        assert reached - {"version.py"} <= allowed(folder), folder


def test_the_report_computes_no_statistics():
    assert [
        file.name for file in (PACKAGE / "report").rglob("*.py") if "nptcore.stats" in file.read_text("utf-8")
    ] == []


def test_every_import_has_the_form_that_dependency_tracking_reads():
    for file in PACKAGE.rglob("*.py"):
        for line in map(str.strip, file.read_text(encoding="utf-8").splitlines()):
            assert not line.startswith(("import nptcore", "from .", "from nptcore import")), file


def test_only_one_folder_knows_abosa():
    knowing = [file for file in PACKAGE.rglob("*.py") if re.search(r"(?i)abosa|\bodi\b", file.read_text("utf-8"))]
    outside = {file.relative_to(PACKAGE).as_posix() for file in knowing if "sleep" not in file.parts[-3:]}
    listing_the_formats = {"core/options.py", "core/sleep_options.py", "api/read.py", "cli/parser.py"}
    assert outside <= listing_the_formats | {"api/nights.py", "report/sections/nights.py"}  # which show the nights


def test_no_message_cites_a_file_that_an_installed_user_lacks():
    assert [file.name for file in PACKAGE.rglob("*.py") if re.search(r"docs/|\w\.md\b", file.read_text("utf-8"))] == []


def test_public_functions_document_their_parameters():
    for name in nptcore.__all__:
        if inspect.isfunction(function := getattr(nptcore, name)):
            described = inspect.getdoc(function).partition("Parameters\n")[2]
            assert [key for key in inspect.signature(function).parameters if key not in described] == [], name
