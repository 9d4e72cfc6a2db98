"""One dataset's run times."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import ot  # noqa: F401  (loaded before BLAS is limited, as it brings its own)

from nptcore.core.cohort import Cohort
from nptcore.core.method_table import entry_of
from nptcore.distances.by_name import build_method
from nptcore.paper.stopwatch import Stopwatch
from nptcore.support.progress import progress_bar
from nptcore.support.seeds import generator, selected_ids
from nptcore.support.threads import serial_blas

_MOST_SUBJECTS = 1000
_MOST_OBSERVATIONS = 500_000


def run_times(
    cohorts: Mapping[str, Cohort],
    methods: Mapping[str, Mapping[str, Any]],
    settings: Mapping[str, Any],
    largest: bool,
    seed: int,
) -> list[dict[str, Any]]:
    """The single distance is between the two `largest` subjects, or else between two at random."""
    watches = {name: _watch(cohort, settings, largest, seed) for name, cohort in cohorts.items()}
    rows = []
    with serial_blas(), progress_bar("timing", len(methods), "methods") as advance:
        for name, entry in methods.items():
            watch, method = watches[entry["data"]], build_method(entry["method"])
            about = entry_of(name)[0]
            if "engine" in about.from_the_run:
                method = replace(method, engine="native")
            runs = {("native", "included"): watch.native}
            if about.is_variant:
                runs["native", "excluded"] = watch.precomputed
            if about.timed_beside:
                method.prepare(Cohort._of_arrays(watch.pair))  # refuses what would not fit, as POT does not
                runs = {("pot", "included"): watch.through_pot} | runs
            for (engine, precomputation), run in runs.items():
                labels = {"method": name, "engine": engine, "precomputation": precomputation}
                rows += [labels | row for row in run(method)]
            advance(1)
    return rows


def _watch(cohort: Cohort, settings: Mapping[str, Any], largest: bool, seed: int) -> Stopwatch:
    order = np.argsort(-cohort.sizes, kind="stable") if largest else generator(seed, "single").permutation(len(cohort))
    x, y = (np.ascontiguousarray(cohort.sample(index)) for index in order[:2])
    budget = settings["budget_seconds"] if settings["estimate"] else None
    most = int(np.clip(_MOST_OBSERVATIONS / cohort.sizes.mean(), 2, _MOST_SUBJECTS))
    timed = cohort.subset(selected_ids(cohort.ids, most, seed))
    return Stopwatch(timed, (x, y), settings["single_repeats"], settings["matrix_repeats"], budget, seed)
