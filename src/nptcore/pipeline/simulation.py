"""Write a simulated dataset."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from nptcore.datasets.simulation import grid_points, simulate
from nptcore.pipeline.store import save_cohort, save_frame


def write_simulation(recipe: Mapping[str, Any], cohort_file: str, reference_file: str, intake_file: str) -> None:
    design = {key: recipe[key] for key in ("dimension", "grid", "seed", "model")}
    save_cohort(cohort_file, simulate(draws=recipe["draws"], stream="sample", **design), recipe["scale"])
    save_cohort(
        reference_file, simulate(draws=recipe["reference_draws"], stream="reference", **design), recipe["scale"]
    )
    subjects = [
        {"id": name, "events_read": recipe["draws"], "events": recipe["draws"], "rho": rho, "lambda": mixing}
        for name, (rho, mixing) in grid_points(recipe["grid"]).items()
    ]
    save_frame(intake_file, pd.DataFrame(subjects).assign(exclusion=""))
