"""One dataset of the config: where its data come from, and what is computed on it."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from nptcore.errors import InputError
from nptcore.pipeline.config import Settings
from nptcore.seeds import generator


@dataclass(frozen=True)
class Dataset:
    name: str
    title: str
    config: Settings  # the whole config
    source: Settings  # all that decides the observations
    color_by: list[str]
    compare: int | str
    simulated: bool = False
    synthetic: bool = False
    panel: str = ""
    example: Settings | None = None
    covariates: Settings | None = None
    fingerprints: dict[str, str] = field(default_factory=dict)

    @property
    def reader(self) -> str:
        return {"table": "readers.long_table", "abosa": "readers.abosa"}[self.source["format"]]

    @property
    def source_fingerprint(self) -> str | None:
        return self.fingerprints.get("source")

    @property
    def covariates_fingerprint(self) -> str | None:
        return self.fingerprints.get("covariates")

    @property
    def selection(self) -> Settings:
        """Which subjects the slow methods get."""
        return {"compare": self.compare, "seed": self.config["seed"]}

    @property
    def npt(self) -> Settings:
        return dict(self.config["methods"]["npt"])

    @property
    def npt_methods(self) -> dict[str, Settings]:
        return {"npt": self.npt}

    @property
    def reference(self) -> str:
        return f"exact-{self.source['reference_draws']}" if self.simulated else "exact"

    @property
    def comparators(self) -> dict[str, Settings]:
        if self.compare == 0:
            return {}
        methods = self.config["methods"]
        seed = int(generator(self.config["seed"], "directions").integers(2**32))
        exact = [f"exact-{self.source['draws']}", self.reference] if self.simulated else [self.reference]
        specs: dict[str, Settings] = {name: {"kind": "exact"} for name in exact}
        for count in methods["sliced"]["projections"]:
            specs[f"sliced-{count}"] = {"kind": "sliced", "projections": count, "seed": seed}
        for epsilon in methods["sinkhorn"]["epsilons"]:
            specs[f"sinkhorn-{epsilon:g}"] = {"kind": "sinkhorn", "epsilon": float(epsilon)}
        return specs

    @property
    def methods(self) -> dict[str, Settings]:
        return {name: {"kind": "npt", **spec} for name, spec in self.npt_methods.items()} | self.comparators

    @property
    def timed_methods(self) -> dict[str, Settings]:
        return {name: {"method": spec, "data": Path(self.data_file(name)).name} for name, spec in self.methods.items()}

    def method(self, name: str) -> Settings:
        if name not in self.methods:
            raise InputError(f"The dataset {self.name!r} has no method {name!r}. It has {', '.join(self.methods)}.")
        return self.methods[name]

    def data_file(self, method: str) -> str:
        return "data/reference.npz" if self.simulated and method == self.reference else "data/cohort.npz"

    @property
    def colours(self) -> dict[str, str | None]:
        """Each `color_by` under a name that is safe in a path."""
        slugs: dict[str, str | None] = {}
        for name in self.color_by:
            slug = re.sub(r"[^a-z0-9_]+", "-", name.lower()).strip("-")[:60] or "covariate"
            while slug in slugs:
                slug += "_"
            slugs[slug] = name
        return slugs or {"plain": None}


def simulated_dataset(config: Settings, dimension: int) -> Dataset:
    settings = config["simulation"]
    if settings["reference_draws"] <= settings["draws"]:
        raise InputError("Config key simulation.reference_draws must be larger than simulation.draws. Raise it.")
    source = {key: settings[key] for key in ("grid", "draws", "reference_draws", "scale")}
    source |= {"dimension": dimension, "seed": config["seed"]}
    title, panel = f"Simulation, d = {dimension} (synthetic data)", f"d = {dimension}"
    return Dataset(f"sim-d{dimension}", title, config, source, ["rho", "lambda"], "all", True, True, panel)
