"""The datasets of a config, and the files that a run makes for them."""

from itertools import product
from pathlib import Path

from nptcore.errors import InputError
from nptcore.pipeline.cohorts import cohort_dataset
from nptcore.pipeline.config import Settings
from nptcore.pipeline.dataset import Dataset, simulated_dataset

_RESERVED = ("figures", "logs", "published")


class Plan:
    def __init__(self, config: Settings) -> None:
        self.config = config
        self.results = Path(config["results_dir"]).expanduser().as_posix()
        designs = product(config["simulation"]["models"], config["simulation"]["dimensions"])
        simulations = [simulated_dataset(config, model, dimension) for model, dimension in designs]
        self.datasets = {dataset.name: dataset for dataset in simulations}
        for cohort in config["cohorts"]:
            name = cohort["name"]
            try:
                if name.casefold() in {*_RESERVED, *map(str.casefold, self.datasets)} or name.endswith(
                    (".tsv", ".html")
                ):
                    raise InputError("the name is taken by another dataset or result. Choose another.")
                self.datasets[name] = cohort_dataset(config, cohort, Path(self.results, name))
            except InputError as error:
                raise InputError(f"Config, cohort {name!r}: {error}") from None
        if not self.datasets:
            raise InputError("The config has no dataset. Add a cohort, or set simulation.dimensions.")

    def names(self, simulated: bool | None = None) -> list[str]:
        return [name for name, dataset in self.datasets.items() if simulated in (None, dataset.simulated)]

    def method_names(self) -> list[str]:
        return sorted({name for dataset in self.datasets.values() for name in dataset.methods})

    def path(self, dataset: Dataset, file: str) -> str:
        return f"{self.results}/{dataset.name}/{file}"

    def paths(self, file: str, simulated: bool | None = None) -> list[str]:
        return [self.path(self.datasets[name], file) for name in self.names(simulated)]

    def data_files(self, name: str) -> list[str]:
        dataset = self.datasets[name]
        return sorted({self.path(dataset, dataset.data_file(method)) for method in dataset.methods})

    def counterparts(self) -> dict[str, Settings]:
        """The datasets that the paper makes claims about."""
        return {
            name: {"counterpart": dataset.counterpart, "caveat": dataset.caveat, "synthetic": dataset.synthetic}
            for name, dataset in self.datasets.items()
            if dataset.counterpart
        }

    def tables(self, name: str, *stems: str) -> list[str]:
        """Those of these tables that the dataset has."""
        dataset = self.datasets[name]
        return [self.path(dataset, f"{stem}.tsv") for stem in stems if f"{stem}.tsv" in _results(dataset)]

    def overview_tables(self) -> list[str]:
        return [*(["paper"] if self.counterparts() else []), "speedups", "runtime", "benchmarks"]

    def public_configs(self) -> dict[str, Settings]:
        """For each dataset that holds no user's data, a config that makes it and names no other cohort."""
        shared = {key: value for key, value in self.config.items() if key != "results_dir"}
        skipped: Settings = {"simulation": {"dimensions": []}}
        examples = {c["name"]: shared | skipped | {"cohorts": [c]} for c in shared["cohorts"] if "example" in c}
        return {name: shared | {"cohorts": []} for name in self.names(simulated=True)} | examples

    def targets(self) -> list[str]:
        """Every table and figure. The matrices are not among them, as those depend on the cohorts' sizes."""
        overview = ["tables.html", *(f"{stem}.tsv" for stem in self.overview_tables())]
        if self.names(simulated=True):
            overview += _figures("errors")
        per_dataset = [self.path(dataset, file) for dataset in self.datasets.values() for file in _results(dataset)]
        return per_dataset + [f"{self.results}/{file}" for file in overview]


def _figures(*stems: str) -> list[str]:
    return [f"figures/{stem}.{kind}" for stem in stems for kind in ("png", "pdf")]


def _results(dataset: Dataset) -> list[str]:
    files = [
        "tables.html",
        "subjects.tsv",
        "mds.tsv",
        "mds-summary.tsv",
        "timing.tsv",
        "machine.json",
        *_figures("mds"),
    ]
    if dataset.comparators:
        files += ["agreement.tsv", "cross-check.tsv", *_figures("scatter")]
    if not dataset.simulated:
        files += ["attrition.tsv", "counts.tsv", "parts.tsv", "mds-axes.tsv", "trust.tsv", "flagged.tsv"]
        files += _figures("examples", "parts", "mds-axes", "heatmap") + (["groups.tsv"] if dataset.color_by else [])
    elif dataset.config["simulation"]["redraws"]:
        files += ["redraws.tsv", "uncertainty.tsv", *_figures("uncertainty")]
    if dataset.comparators and not dataset.simulated:
        files += ["mds-vs-exact.tsv", "mds-vs-exact-summary.tsv"]
        files += _figures("errors", *(f"mds-vs-exact-{slug}" for slug in dataset.colours))
    return files
