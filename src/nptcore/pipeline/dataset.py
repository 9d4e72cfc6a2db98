"""One dataset of the config: where its data come from, and what is computed on it."""

import re
from dataclasses import dataclass
from pathlib import Path

from nptcore.errors import InputError
from nptcore.pipeline.blocks import block_count, seconds_per_pair
from nptcore.pipeline.config import Settings
from nptcore.seeds import generator

_MODELS = {
    "nonparanormal": ("sim", ""),
    "t-copula": ("t-copula", "t copula, "),
    "mixture": ("mixture", "two clusters, "),
}
_PAPER_DESIGN = {"grid": 10, "draws": 200, "reference_draws": 2000, "scale": "mad"}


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
    source_fingerprint: str | None = None
    covariates_fingerprint: str | None = None
    spot_check: int = 0
    input_bytes: int = 0
    counterpart: str | None = None  # the paper's dataset that this is, or stands in for
    caveat: str = ""  # how it differs from that

    @property
    def reader(self) -> str:
        return {"table": "readers.long_table", "abosa": "readers.abosa"}[self.source["format"]]

    @property
    def selection(self) -> Settings:
        """Which subjects the slow methods get."""
        return {"compare": self.compare, "seed": self.config["seed"]}

    @property
    def npt(self) -> Settings:
        return dict(self.config["methods"]["npt"])

    @property
    def npt_methods(self) -> dict[str, Settings]:
        return {"npt": self.npt, "npt-scaled": self.npt | {"dependence": "covariance"}}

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
        return {name: spec | {"engine": self.config["engine"]} for name, spec in specs.items()}

    @property
    def methods(self) -> dict[str, Settings]:
        return {name: {"kind": "npt", **spec} for name, spec in self.npt_methods.items()} | self.comparators

    @property
    def methods_with_data(self) -> dict[str, Settings]:
        return {name: {"method": spec, "data": Path(self.data_file(name)).name} for name, spec in self.methods.items()}

    @property
    def redrawn_methods(self) -> dict[str, Settings]:
        methods = self.methods.items()
        return {name: spec for name, spec in methods if name != self.reference and spec["kind"] != "sinkhorn"}

    def method(self, name: str) -> Settings:
        if name not in self.methods:
            raise InputError(f"The dataset {self.name!r} has no method {name!r}. It has {', '.join(self.methods)}.")
        return self.methods[name]

    def data_file(self, method: str) -> str:
        return "data/reference.npz" if self.simulated and method == self.reference else "data/cohort.npz"

    def _subjects_of(self, method: str, sizes: Settings) -> int:
        is_sampled = method in self.comparators and self.compare != "all"
        return int(min(sizes["subjects"], self.compare) if is_sampled else sizes["subjects"])

    def matrix_files(self, sizes: Settings) -> list[str]:
        """Each matrix's files; one that would be too large gives way to a note."""
        files = []
        for method in self.methods:
            subjects = self._subjects_of(method, sizes)
            if subjects > self.config["max_matrix_subjects"]:
                files.append(f"{method}.npz.skipped.txt")
            else:
                is_large = subjects > self.config["max_tsv_subjects"]
                files += [f"{method}.npz", f"{method}.distances.tsv" + (".skipped.txt" if is_large else "")]
        return files

    def blocks(self, method: str, sizes: Settings) -> int:
        """The number of jobs for a comparator's matrix."""
        subjects, is_reference = self._subjects_of(method, sizes), self.simulated and method == self.reference
        observations = self.source["reference_draws"] if is_reference else sizes["mean_observations"]
        seconds = seconds_per_pair(self.method(method), observations, self.simulated)
        try:
            if subjects > (most := self.config["max_matrix_subjects"]):
                raise InputError(
                    f"a matrix of {subjects:,} subjects needs {8e-9 * subjects**2:,.1f} GB, and max_matrix_subjects "
                    f"is {most:,}. Lower compare."
                )
            return block_count(subjects, seconds, self.config["block_seconds"])
        except InputError as error:
            raise InputError(f"{self.name}, {method}: {error}") from None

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


def simulated_dataset(config: Settings, model: str, dimension: int) -> Dataset:
    settings = config["simulation"]
    if settings["reference_draws"] <= settings["draws"]:
        raise InputError("Config key simulation.reference_draws must be larger than simulation.draws. Raise it.")
    source = {key: settings[key] for key in ("grid", "draws", "reference_draws", "scale")}
    source |= {"dimension": dimension, "seed": config["seed"], "model": model}
    prefix, label = _MODELS[model]
    name, panel = f"{prefix}-d{dimension}", f"{label}d = {dimension}"
    is_full = all(source[key] == value for key, value in _PAPER_DESIGN.items())
    return Dataset(
        name,
        f"Simulation, {panel} (synthetic data)",
        config,
        source,
        color_by=["rho", "lambda"],
        compare="all",
        simulated=True,
        synthetic=True,
        panel=panel,
        counterpart=name if name in ("sim-d2", "sim-d5") else None,
        caveat="" if is_full else "not the paper's design",
    )
