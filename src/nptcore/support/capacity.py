"""Refuse work that cannot fit, before it starts."""

import math
import os
import shutil
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from nptcore.support.messages import InputError

_ALWAYS_FITS = 64e6
_CGROUP_FILES = {"": "memory.max", "memory": "memory.limit_in_bytes"}  # versions 2 and 1


@cache
def _installed_memory() -> float:
    import psutil

    return min(
        [float(psutil.virtual_memory().total), *cgroup_limits(Path("/proc/self/cgroup"), Path("/sys/fs/cgroup"))]
    )


def cgroup_limits(membership: Path, mount: Path) -> Iterator[float]:
    """Those of this process's group and of every group above it, such as a SLURM job's or a container's."""
    for line in membership.read_text().splitlines() if os.access(membership, os.R_OK) else ():
        _, controller, group = line.split(":", 2)
        for folder in (Path(group), *Path(group).parents) if controller in _CGROUP_FILES else ():
            file = mount / controller / folder.relative_to("/") / _CGROUP_FILES[controller]
            if os.access(file, os.R_OK) and (text := file.read_text().strip()).isdigit():
                yield float(text)


def _address_space_left() -> float:
    """Under `ulimit -v`, which also counts what the libraries have mapped."""
    if sys.platform == "win32":
        return math.inf
    import resource

    import psutil

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return math.inf if limit == resource.RLIM_INFINITY else float(limit - psutil.Process().memory_info().vms)


def memory_limit() -> float:
    """Bytes that one piece of work may take: NPTCORE_MEMORY_GB, or 80% of what the machine allows."""
    setting = os.environ.get("NPTCORE_MEMORY_GB")
    if not setting:
        return 0.8 * min(_installed_memory(), _address_space_left())
    try:
        return float(setting) * 1e9
    except ValueError:
        raise InputError(f"NPTCORE_MEMORY_GB is {setting!r}; set it to a number, or unset it.") from None


def require_memory(size: float, work: str, remedy: str) -> None:
    if size > _ALWAYS_FITS and size > (limit := memory_limit()):
        raise InputError(
            f"{work} needs {size / 1e9:,.1f} GB of memory, and the limit here is {limit / 1e9:,.1f} GB "
            f"(NPTCORE_MEMORY_GB overrides it). {remedy}"
        )


def require_disk(size: float, folder: Path, work: str, remedy: str) -> None:
    if size > (free := shutil.disk_usage(folder).free):
        raise InputError(f"{work} needs {size / 1e9:,.1f} GB in {folder}, and {free / 1e9:,.1f} GB are free. {remedy}")


def release_unused_memory() -> None:
    """Allocators keep what was freed. Giving it back takes time, so it is only worth it for a large cohort."""
    import pyarrow as pa

    pa.default_memory_pool().release_unused()
    pa.system_memory_pool().release_unused()
