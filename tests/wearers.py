"""Synthetic recordings in time."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from nptcore import read_study


def wearers(people=4, days=3, step="10min", seed=0, start="2024-03-01", zone=None):
    """Pulse, with a daily rhythm."""
    rng = np.random.default_rng(seed)
    times = pd.date_range(start, periods=pd.Timedelta(days=days) // pd.Timedelta(step), freq=step, tz=zone)
    frame = pd.concat([pd.DataFrame({"id": f"p{k:02}", "at": times}) for k in range(people)], ignore_index=True)
    level = np.repeat(rng.normal(70, 2, people), len(times))
    frame["x"] = (level - 10 * np.cos((frame["at"].dt.hour - 2) * np.pi / 12) + rng.normal(0, 4, len(frame))).round(2)
    return frame.assign(arm=np.where(frame["id"].str[1:].astype(int) % 2, "b", "a"))


def read(frame, **keys):
    return read_study(frame, "id", ["x"], **{"time": "at"} | keys)


def is_as(study, frame, variables=("x",)):
    frame = frame.sort_values("id", kind="stable")
    cohort = study.cohort.subset(sorted(study.cohort.ids))
    assert np.repeat(cohort.ids, cohort.sizes).tolist() == frame["id"].tolist()
    assert_allclose(cohort.columns.T, frame[list(variables)], atol=1e-9)
    return True
