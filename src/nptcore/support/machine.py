"""The hardware and versions behind a run. Nothing here names a host, a user or a path."""

import os
import platform
import re
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import psutil

_PACKAGES = ("nptcore", "snakemake", "numpy", "scipy", "numba", "pot", "pandas", "matplotlib", "seaborn")


def describe_machine() -> dict[str, Any]:
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    return {
        "date": datetime.now(UTC).date().isoformat(),
        "hardware": {
            "processor": model[1] if model else platform.processor(),
            "cores": os.cpu_count(),
            "memory_gb": round(psutil.virtual_memory().total / 1e9),
            "system": f"{platform.system()} {platform.machine()}",
        },
        "versions": {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
    }
