"""Small synthetic cohorts as tables."""

import numpy as np
import pandas as pd


def long_table(samples, variables=("x", "y")):
    frames = [pd.DataFrame(values, columns=variables).assign(id=name) for name, values in samples.items()]
    return pd.concat(frames, ignore_index=True)[["id", *variables]]


def aged_cohort(ids, size=60, dimension=2, seed=0):
    """The first variable rises with age, and `arm` has no effect. Returns the samples and the covariates."""
    rng = np.random.default_rng(seed)
    people = pd.DataFrame({"age": rng.uniform(40, 80, len(ids)).round(1)}, pd.Index(ids, name="id"))
    people["arm"] = np.resize(["a", "b", "c"], len(ids))
    shifts = np.outer(people["age"] / 20, np.eye(dimension)[0])
    return {name: rng.normal(size=(size, dimension)) + shift for name, shift in zip(ids, shifts, strict=True)}, people
