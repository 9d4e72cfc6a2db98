"""The table of methods. The library, the command, the config, the workflow and the figures all read it.

It names code without importing it, so that only the chosen method is loaded.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from nptcore.support.messages import InputError


@dataclass(frozen=True)
class Setting:
    """A key in the method's section of the config. Its default gives its type."""

    default: Any
    meaning: str = ""
    example: Any = None
    least: float | None = None
    most: float | None = None
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Number:
    """The argument that ends a name such as sliced-10. The workflow makes a matrix for each of its values."""

    argument: str
    meaning: str  # in the help
    key: str  # of the list in the config
    defaults: tuple[float, ...]  # whole numbers, if it must be one
    paler_below: float  # so that a figure tells a small value from a large one
    paler_colour: str


@dataclass(frozen=True)
class Entry:
    name: str
    module: str  # in distances/
    class_name: str  # which is public
    label: str
    colour: str  # its name in plots/colours.py
    seconds: Callable[[Mapping[str, Any], float, bool], float] = lambda spec, size, are_equal: 1e-3 * size**2
    """A pair's rough cost, given the arguments, the subjects' size in units of 200 rows, and whether all have that."""
    detail: str = ""  # how a label shows the number in a name
    number: Number | None = None
    settings: Mapping[str, Setting] = field(default_factory=dict)
    settings_of: str = ""  # another method whose settings it shares
    fixed: Mapping[str, Any] = field(default_factory=dict)  # arguments that its name implies
    from_the_run: tuple[str, ...] = ()  # arguments that the workflow fills in: "engine" or "seed"
    is_variant: bool = False  # of NPT: quick enough for all subjects, and able to drive a report
    is_extension: bool = False  # not the paper's
    is_redrawn: bool = True  # on the simulation's further samples
    checked_by: str = ""  # a function of paper/through_pot.py that gives the same value
    tolerance: float = 1e-9  # of that check
    timed_beside: str = ""  # a function there that calls POT as the paper did


# Rough fits to benchmarks/engines.py. They only size the workflow's jobs; no value depends on them.
def _exact_seconds(spec: Mapping[str, Any], size: float, are_equal: bool) -> float:
    if spec["engine"] == "pot":
        return float(4e-3 * size**2.4)
    return float(6e-4 * size**1.7 if are_equal else 1e-3 * size**2.2)


def _sliced_seconds(spec: Mapping[str, Any], size: float, are_equal: bool) -> float:
    return float(size * (4e-5 if spec["engine"] == "pot" else 1e-7) * (10 + spec["projections"]))


def _sinkhorn_seconds(spec: Mapping[str, Any], size: float, are_equal: bool) -> float:
    return float(size**2 * (1e-2 if spec["engine"] == "pot" else 1e-3) * (0.3 + min(1.5 / spec["epsilon"], 15)))


_VARIANT: dict[str, Any] = {"is_variant": True, "tolerance": 1e-7}
METHODS = [
    Entry(
        "npt",
        "npt",
        "NPT",
        "NPT",
        "VERMILION",
        settings={
            "grid_size": Setting(100, "points on each quantile curve", 200, least=2),
            "quadrature": Setting("trapezoid", "trapezoid or midpoint", "midpoint", choices=("trapezoid", "midpoint")),
            "shrinkage": Setting(0.0, "pulls the latent correlations toward 0, by 0 to 1", 0.001, least=0, most=1),
            "dependence_weight": Setting(1.0, "the weight of the Bures term", 0.5, least=0),
            "ties": Setting(
                "tau-a", "tau-a; or latent, which corrects for ties", "latent", choices=("tau-a", "latent")
            ),
        },
        checked_by="npt",
        **_VARIANT,
    ),
    Entry(
        "npt-scaled",
        "npt",
        "NPT",
        "Scaled NPT",
        "PURPLE",
        settings_of="npt",
        fixed={"dependence": "covariance"},
        is_extension=True,
        checked_by="npt",
        **_VARIANT,
    ),
    Entry(
        "npt-euclidean",
        "euclidean",
        "EuclideanNPT",
        "Euclidean NPT",
        "WINE",
        is_extension=True,
        checked_by="euclidean",
        **_VARIANT,
    ),
    Entry(
        "exact",
        "exact",
        "Exact",
        "Wasserstein",
        "GREY",
        _exact_seconds,
        detail="n = {}",
        from_the_run=("engine",),
        checked_by="other_engine",
        timed_beside="plain_exact",
    ),
    Entry(
        "sliced",
        "sliced",
        "Sliced",
        "Sliced",
        "BLUE",
        _sliced_seconds,
        detail="{} slices",
        number=Number("projections", "directions", "projections", (10, 100), 50, "SKY"),
        from_the_run=("seed", "engine"),
        checked_by="other_engine",
        timed_beside="plain_sliced",
    ),
    Entry(
        "sinkhorn",
        "sinkhorn",
        "Sinkhorn",
        "Sinkhorn",
        "ORANGE",
        _sinkhorn_seconds,
        detail="ε = {}",
        number=Number("epsilon", "epsilon", "epsilons", (1.0, 10.0), 5, "GREEN"),
        from_the_run=("engine",),
        is_redrawn=False,
        checked_by="other_engine",
        tolerance=1e-4,
        timed_beside="plain_sinkhorn",
    ),
]
VARIANTS = tuple(entry.name for entry in METHODS if entry.is_variant)


def entry_of(name: str) -> tuple[Entry, str]:
    """For a name in the results, such as sliced-10: its entry, and the number that ends it."""
    for entry in sorted(METHODS, key=lambda entry: -len(entry.name)):
        if name == entry.name or (entry.detail and name.startswith(f"{entry.name}-")):
            return entry, name[len(entry.name) + 1 :]
    raise unknown_method(name)


def unknown_method(name: str) -> InputError:
    return InputError(f"Unknown method {name!r}. Use {choices()}.")


def choices(only_variants: bool = False) -> str:
    entries = [entry for entry in METHODS if entry.is_variant or not only_variants]
    *others, last = (f"{entry.name}-<{entry.number.meaning}>" if entry.number else entry.name for entry in entries)
    return f"{', '.join(others)} or {last}"
