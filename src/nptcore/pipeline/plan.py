"""The datasets of a config, and the files that a run makes for them."""

from itertools import product
from pathlib import Path

from nptcore.paper.pages import SIMULATION_SECTIONS
from nptcore.pipeline.config import Config
from nptcore.pipeline.dataset import Arguments, Dataset, cohort_dataset, simulated_dataset
from nptcore.report.contents import SECTIONS, files_for
from nptcore.support.messages import InputError

_RESERVED = ("figures", "logs", "published")


class Plan:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.results = Path(config.results_dir).expanduser().as_posix()
        designs = product(config.simulation.models, config.simulation.dimensions)
        simulations = [simulated_dataset(config, model, dimension) for model, dimension in designs]
        self.datasets = {dataset.name: dataset for dataset in simulations}
        for cohort in config.cohorts:
            name = str(cohort.name)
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

    def summaries(self) -> dict[str, Arguments]:
        """What the overview says of each dataset."""
        return {
            name: {"title": dataset.title, "counterpart": dataset.counterpart, "caveat": dataset.caveat}
            | {"figures": [Path(file).stem for file in self.results_of(name) if file.endswith(".png")]}
            for name, dataset in self.datasets.items()
        }

    def public_configs(self) -> dict[str, Arguments]:
        """For each dataset that holds no user's data, a config that makes it and names no other cohort."""
        shared = {key: value for key, value in self.config.given().items() if key != "results_dir"}
        skipped: Arguments = {"simulation": {"dimensions": []}}
        examples = {c["name"]: shared | skipped | {"cohorts": [c]} for c in shared["cohorts"] if "example" in c}
        return {name: shared | {"cohorts": []} for name in self.names(simulated=True)} | examples

    def overview_tables(self) -> list[str]:
        has_claims = any(dataset.counterpart for dataset in self.datasets.values())
        return (["paper"] if has_claims else []) + ["speedups", "runtime", "benchmarks"]

    def results_of(self, name: str) -> list[str]:
        """A dataset's tables and figures. The matrices are not among them, as those depend on its size."""
        dataset = self.datasets[name]
        return [self.path(dataset, file) for file in dict.fromkeys(report_files(dataset) + comparison_files(dataset))]

    def overview_files(self) -> list[str]:
        files = ["report.html", "tables.html", *(f"{stem}.tsv" for stem in self.overview_tables())]
        return files + (_figures("errors") if self.names(simulated=True) else [])

    def targets(self) -> list[str]:
        each = [file for name in self.datasets for file in self.results_of(name)] + self.paths("tables.html")
        return list(dict.fromkeys(each + [f"{self.results}/{file}" for file in self.overview_files()]))


def _figures(*stems: str) -> list[str]:
    return [f"figures/{stem}.{kind}" for stem in stems for kind in ("png", "pdf")]


def report_files(dataset: Dataset) -> list[str]:
    """What the job that writes a dataset's report makes."""

    files = files_for(dataset.keys, SIMULATION_SECTIONS if dataset.simulated else SECTIONS)
    if dataset.simulated:
        files += ["tables.html", *(_figures("uncertainty") if dataset.config.simulation.redraws else [])]
    return files


def comparison_files(dataset: Dataset) -> list[str]:
    files = ["timing.tsv", "machine.json"]
    if dataset.comparators:
        files += ["agreement.tsv", "cross-check.tsv", *_figures("scatter")]
    if dataset.simulated and dataset.config.simulation.redraws:
        files += ["redraws.tsv", "uncertainty.tsv"]
    if dataset.comparators and not dataset.simulated:
        files += ["mds-vs-exact.tsv", "mds-vs-exact-summary.tsv"]
        files += _figures("errors", *(f"mds-vs-exact-{slug}" for slug in dataset.colours))
    return files
