"""Methods from names and plain settings. Only the chosen method's code is loaded."""

from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any

from nptcore.errors import InputError
from nptcore.methods.interface import Method

_CLASSES = {"npt": "NPT", "euclidean": "EuclideanNPT", "exact": "Exact", "sliced": "Sliced", "sinkhorn": "Sinkhorn"}


def build(spec: Mapping[str, Any]) -> Method:
    """`spec` holds a `kind` and that method's arguments."""
    arguments = dict(spec)
    kind = arguments.pop("kind")
    method: Method = getattr(import_module(f"nptcore.methods.{kind}"), _CLASSES[kind])(**arguments)
    return method


def named(name: str, npt: Mapping[str, Any]) -> dict[str, Any]:
    """A method's spec, with the settings `npt` where they apply."""
    spec = _parsed(name)
    return {**npt, **spec} if spec["kind"] == "npt" else spec


def _parsed(name: str) -> dict[str, Any]:
    kind, _, detail = name.partition("-")
    if name == "npt-euclidean":
        return {"kind": detail}
    if name in _CLASSES and name != "euclidean":
        return {"kind": name}
    if name == "npt-scaled":
        return {"kind": kind, "dependence": "covariance"}
    with suppress(ValueError):
        if kind == "sliced":
            return {"kind": kind, "projections": int(detail)}
        if kind == "sinkhorn":
            return {"kind": kind, "epsilon": float(detail)}
    raise InputError(
        f"Unknown method {name!r}. Use npt, npt-scaled, npt-euclidean, exact, sliced-<directions> or "
        f"sinkhorn-<epsilon>."
    )
