import subprocess
import sys

import nptcore
from nptcore.support.sources import PACKAGE, dependencies

STAGES = [
    {"support", "kernels"},
    {"readers", "datasets"},
    {"methods"},
    {"analysis"},
    {"report"},
    {"paper"},
    {"pipeline"},
]


def test_the_public_names_load_no_heavy_package():
    code = "from nptcore import *; import sys; print({'ot', 'matplotlib', 'snakemake'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
    assert all(callable(getattr(nptcore, name)) for name in nptcore.__all__)


def test_nothing_imports_from_a_later_stage():
    for index, stage in enumerate(STAGES):
        files = [file for folder in stage for file in (PACKAGE / folder).rglob("*.py")]
        reached = {file.relative_to(PACKAGE).parts[0] for file in dependencies(*files)}
        assert not reached & set().union(*STAGES[index + 1 :])


def test_every_import_has_the_form_that_dependency_tracking_reads():
    for file in PACKAGE.rglob("*.py"):
        for line in map(str.strip, file.read_text(encoding="utf-8").splitlines()):
            assert not line.startswith(("import nptcore", "from .", "from nptcore import")), file
