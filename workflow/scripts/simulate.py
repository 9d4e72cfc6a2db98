from dataclasses import replace

import pandas as pd

from nptcore.core.study import study_of
from nptcore.datasets.simulation import grid_points, simulate
from nptcore.pipeline.job import job
from nptcore.pipeline.stored_arrays import save_cohort
from nptcore.pipeline.stored_study import save_study

with job(snakemake, "simulate") as (_, outputs, params):
    recipe = params.design
    design = {key: recipe[key] for key in ("dimension", "grid", "seed", "model")}
    study = study_of(simulate(draws=recipe["draws"], stream="sample", **design))
    points = pd.DataFrame.from_dict(grid_points(recipe["grid"]), "index", columns=["rho", "lambda"])
    subjects = study.subjects.drop(columns="exclusion").join(points).assign(exclusion="")
    save_study(replace(study, subjects=subjects), recipe["scale"], outputs)
    reference = simulate(draws=recipe["reference_draws"], stream="reference", **design)
    save_cohort(outputs.reference, reference, recipe["scale"])
