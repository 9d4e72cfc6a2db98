"""One dataset of the config: where its data come from, and what is computed on it."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from nptcore.api.read import READERS, source_of
from nptcore.core.matrix import pair_count
from nptcore.core.method_table import METHODS, VARIANTS, Entry, entry_of
from nptcore.core.options import Options, Source, SubjectTable
from nptcore.distances.by_name import method_arguments
from nptcore.formats.paths import table_files
from nptcore.pipeline.config import Config
from nptcore.results.matrix_files import file_beside
from nptcore.support.messages import InputError
from nptcore.support.seeds import generator
from nptcore.support.storage import fingerprint, slugs

Arguments = dict[str, Any]  # of a method or another function
_MODELS = {
    "nonparanormal": ("sim", ""),
    "t-copula": ("t-copula", "t copula, "),
    "mixture": ("mixture", "two clusters, "),
}
_PAPER_DESIGN = {"grid": 10, "draws": 200, "reference_draws": 2000, "scale": "mad"}
_MOST_HASHED = 5e9  # bytes
_MOST_BLOCKS = 20_000


@dataclass(frozen=True)
class Dataset:
    name: str
    config: Config
    keys: Options
    source: Source | None = None  # of a cohort
    design: Arguments = field(default_factory=dict)  # of a simulation
    synthetic: bool = False
    panel: str = ""
    example: Arguments | None = None
    counterpart: str | None = None  # the paper's dataset that this is, or stands in for
    caveat: str = ""  # how it differs from that

    @property
    def simulated(self) -> bool:
        return self.source is None

    @property
    def title(self) -> str:
        name = f"Simulation, {self.panel}" if self.simulated else self.name
        return f"{name} (synthetic data)" if self.synthetic else name

    @property
    def compare(self) -> Any:
        return self.keys.compare

    @property
    def scale(self) -> str | None:
        return self.keys.chosen_scale

    @cached_property
    def files(self) -> list[Path]:
        """The user's files of observations."""
        return READERS[self.source.format].files(self.source) if self.source and not self.example else []

    @property
    def bytes_held(self) -> int:
        """Of the files that are in memory together. Recordings are read one at a time."""
        sizes = [file.stat().st_size for file in self.files]
        return max(sizes, default=0) if self.keys.detects_events else sum(sizes)

    @cached_property
    def source_fingerprint(self) -> str:
        has_ids_in_folders = "/" in (self.keys.subject_pattern or "")
        folders = [file.parent.as_posix() for file in self.files] if has_ids_in_folders else ""
        content = fingerprint(self.files, _MOST_HASHED if len(self.files) > 1 else math.inf)
        return f"{content} {hashlib.sha256(repr(folders).encode()).hexdigest()[:12]}"

    @property
    def covariates_file(self) -> SubjectTable | None:
        return None if self.example else self.keys.covariates_file(READERS[self.keys.format].usual_subject)

    @cached_property
    def covariates_fingerprint(self) -> str:
        return fingerprint(table_files(self.covariates_file.path) if self.covariates_file else [])

    @property
    def analysis(self) -> Arguments:
        """The config's keys that a report needs besides the cohort's own."""
        return {key: getattr(self.config, key) for key in ("seed", "permutations", "engine")} | {"npt": self.npt}

    @property
    def selection(self) -> Arguments:
        """Which subjects the slow methods get."""
        return {"compare": self.compare, "seed": self.config.seed}

    @property
    def npt(self) -> Arguments:
        return self._settings_of(entry_of("npt")[0])

    def _settings_of(self, entry: Entry) -> Arguments:
        return dict(self.config.methods.given().get(entry.settings_of or entry.name, {}))

    @property
    def reference(self) -> str:
        return f"exact-{self.design['reference_draws']}" if self.simulated else "exact"

    @property
    def comparators(self) -> dict[str, Arguments]:
        if self.compare == 0:
            return {}
        seed = int(generator(self.config.seed, "directions").integers(2**32))
        of_the_run = {"seed": seed, "engine": self.config.engine}
        specs: dict[str, Arguments] = {}
        for entry in METHODS:
            if entry.is_variant:
                continue
            settings = self._settings_of(entry)
            shared = method_arguments(entry.name, settings) | {key: of_the_run[key] for key in entry.from_the_run}
            if entry.number:
                for value in settings[entry.number.key]:
                    specs[f"{entry.name}-{value:g}"] = shared | {entry.number.argument: value}
            elif self.simulated and entry.name == "exact":  # on the samples, and on the reference's larger ones
                specs |= dict.fromkeys([f"exact-{self.design['draws']}", self.reference], shared)
            else:
                specs[entry.name] = shared
        return specs

    @property
    def methods(self) -> dict[str, Arguments]:
        return {
            name: method_arguments(name, self._settings_of(entry_of(name)[0])) for name in VARIANTS
        } | self.comparators

    @property
    def methods_with_data(self) -> dict[str, Arguments]:
        return {name: {"method": spec, "data": Path(self.data_file(name)).name} for name, spec in self.methods.items()}

    @property
    def redrawn_methods(self) -> dict[str, Arguments]:
        methods = self.methods.items()
        return {name: spec for name, spec in methods if name != self.reference and entry_of(name)[0].is_redrawn}

    def method(self, name: str) -> Arguments:
        if name not in self.methods:
            raise InputError(f"The dataset {self.name!r} has no method {name!r}. It has {', '.join(self.methods)}.")
        return self.methods[name]

    def data_file(self, method: str) -> str:
        return "data/reference.npz" if self.simulated and method == self.reference else "data/cohort.npz"

    def _subjects_of(self, method: str, sizes: Arguments) -> int:
        is_sampled = method in self.comparators and self.compare != "all"
        return int(min(sizes["subjects"], self.compare) if is_sampled else sizes["subjects"])

    def matrix_files(self, method: str, sizes: Arguments) -> list[str]:
        """The matrix and its table; a file that would be too large gives way to a note."""
        subjects, matrix = self._subjects_of(method, sizes), Path(f"distances/{method}.npz")
        beside = file_beside(matrix, subjects, self.config.max_matrix_subjects, self.config.max_tsv_subjects)
        return [
            file.as_posix() for file in ([beside] if subjects > self.config.max_matrix_subjects else [matrix, beside])
        ]

    def blocks(self, method: str, sizes: Arguments) -> int:
        """The number of jobs for a comparator's matrix."""
        subjects, is_reference = self._subjects_of(method, sizes), self.simulated and method == self.reference
        observations = self.design["reference_draws"] if is_reference else sizes["mean_observations"]
        seconds = entry_of(method)[0].seconds(self.method(method), observations / 200, self.simulated)
        try:
            most = self.config.max_matrix_subjects
            if subjects > most:
                raise InputError(
                    f"a matrix of {subjects:,} subjects needs {8e-9 * subjects**2:,.1f} GB, and max_matrix_subjects "
                    f"is {most:,}. Lower compare."
                )
            return block_count(subjects, seconds, self.config.block_seconds)
        except InputError as error:
            raise InputError(f"{self.name}, {method}: {error}") from None

    @property
    def colours(self) -> Mapping[str, str | None]:
        """Each `color_by` under a name that is safe in a path."""
        return slugs(self.keys.color_by) | slugs(self.keys.color_by, in_any_script=True) or {"plain": None}


def cohort_dataset(config: Config, cohort: Options, folder: Path) -> Dataset:
    is_synthetic, example = cohort.example == "synthetic-sleep", None
    if cohort.example_subjects and not is_synthetic:
        raise InputError("example_subjects applies only to example: synthetic-sleep. Remove it.")
    if cohort.example:
        drawn = {"seed": config.seed, "subjects": cohort.example_subjects} if is_synthetic else {}
        example = {"name": cohort.example, **drawn}
        cohort = cohort.with_paths(lambda path: _within(folder / "input", path))
    return Dataset(
        folder.name,
        config,
        cohort,
        source_of(cohort),
        synthetic=is_synthetic,
        example=example,
        counterpart="shhs" if is_synthetic or cohort.is_the_papers else None,
        caveat="a synthetic stand-in: the claim needs the restricted data" if is_synthetic else "",
    )


def _within(folder: Path, path: str) -> str:
    given = Path(path).expanduser()
    if given.is_absolute() or ".." in given.parts:  # or `publish` would copy a user's data
        raise InputError(f"{path} lies outside the example's own files. To read your data, remove the key example.")
    return str(folder / given)


def simulated_dataset(config: Config, model: str, dimension: int) -> Dataset:
    settings = config.simulation
    if settings.reference_draws <= settings.draws:
        raise InputError("Config key simulation.reference_draws must be larger than simulation.draws. Raise it.")
    design = {key: getattr(settings, key) for key in ("grid", "draws", "reference_draws", "scale")}
    design |= {"dimension": dimension, "seed": config.seed, "model": model}
    prefix, label = _MODELS[model]
    name, panel = f"{prefix}-d{dimension}", f"{label}d = {dimension}"
    is_full = all(design[key] == value for key, value in _PAPER_DESIGN.items())
    return Dataset(
        name,
        config,
        Options.of({"color_by": ["rho", "lambda"], "compare": "all", "scale": settings.scale}),
        design=design,
        synthetic=True,
        panel=panel,
        counterpart=name if name in ("sim-d2", "sim-d5") else None,
        caveat="" if is_full else "not the paper's design",
    )


def block_count(subjects: int, pair_seconds: float, block_seconds: float) -> int:
    """Into how many jobs a slow matrix is split. The estimates only size the jobs; no value depends on them."""
    pairs = pair_count(subjects)
    count = min(pairs, math.ceil(pairs * pair_seconds / block_seconds))
    if count > _MOST_BLOCKS:
        raise InputError(
            f"{pairs:,} pairs would take an estimated {pairs * pair_seconds / 3600:,.0f} hours, in {count:,} jobs. "
            "Lower compare, or raise block_seconds."
        )
    return count
