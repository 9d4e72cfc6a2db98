"""A synthetic sleep cohort, laid out like an ABOSA run. Its patterns are put there by this file, not found in data."""

from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from nptcore.support.arrays import Floats
from nptcore.support.progress import progress_bar
from nptcore.support.seeds import generator

PAPER_SUBJECTS = 723
_STAMP = "2000-01-01_00-00-00"
_HEADERS = ["Event type", "Start (s)", "Duration (s)", "Depth (%)", "Depth/duration ratio", "Sleep stage"]
_MILD_SHARE = 0.15  # further subjects, below the ODI threshold


def write_files(folder: Path, seed: int, subjects: int = PAPER_SUBJECTS) -> None:
    """Write abosa/ and covariates.csv. Exactly `subjects` subjects pass the paper's filters."""
    events, summaries = (folder / "abosa" / f"{name}_{_STAMP}" for name in ("EventData", "ParameterValues"))
    events.mkdir(parents=True)
    summaries.mkdir()
    total = subjects + max(1, round(_MILD_SHARE * subjects))
    severe = generator(seed, "sleep", "order").permutation(total) < subjects
    covariates, counts = [], []
    with progress_bar("writing synthetic workbooks", total, "files") as advance:
        for index in range(total):
            name, rng = f"synthetic-{index + 1:04d}", generator(seed, "sleep", index)
            age, minutes = round(np.clip(rng.normal(66, 10), 40, 90)), round(np.clip(rng.normal(355, 55), 180, 500))
            if severe[index]:
                count = int(np.clip(np.ceil((30 + rng.gamma(1.6, 17.5)) * minutes / 60), 136, 962))
            else:
                count = int(rng.uniform(3, 29) * minutes / 60)
            rows = _night(rng, count, 60 * count / minutes, age)
            _write_workbook(events / f"{name}_events.xlsx", [["Synthetic data: no real recording"], _HEADERS, *rows])
            covariates.append({"id": name, "age": age, "sex": rng.choice(["female", "male"]), "slpprdp": minutes})
            counts.append([f"{name}.edf", minutes, len(rows) // 2])
            advance(1)
    _write_workbook(summaries / "ParameterValues.xlsx", [["Filename", "TST", "n_desat"], *counts])
    pd.DataFrame(covariates).to_csv(folder / "covariates.csv", index=False)


def _night(rng: np.random.Generator, count: int, odi: float, age: float) -> list[list[Any]]:
    """`count` events that pass the filters, among shallow, short and waking ones; each is followed by its recovery."""
    extra = 3 + count // 6
    depth, duration = _desaturations(rng, count + extra, odi, age)
    stage = rng.choice([1, 2, 3, 5], count + extra, p=[0.12, 0.58, 0.08, 0.22])
    fault = np.r_[np.full(count, -1), np.arange(extra) % 3]
    depth[fault == 0], duration[fault == 1] = 3, 6
    stage[fault == 2] = rng.choice([0, 6, 9], np.sum(fault == 2), p=[0.9, 0.05, 0.05])
    rows, clock = [], 0.0
    spans = {"Desaturation": duration, "Recovery": 3 + duration // 3}
    ratios = {kind: (depth / span).round(3).tolist() for kind, span in spans.items()}
    depths, stages = depth.tolist(), stage.tolist()
    for event in rng.permutation(count + extra).tolist():
        for kind, span in spans.items():
            seconds = float(span[event])
            rows.append([kind, clock, seconds, depths[event], ratios[kind][event], stages[event]])
            clock += seconds
    return rows


def _desaturations(rng: np.random.Generator, count: int, odi: float, age: float) -> tuple[Floats, Floats]:
    """Skewed and correlated, in whole percent and whole seconds. Depth rises with ODI, and duration with age."""
    typical_depth = rng.normal(0.75 + 0.011 * (odi - 55), 0.33)
    typical_duration = rng.normal(3.0 + 0.009 * (age - 66) - 0.003 * (odi - 55), 0.22)
    rho = np.tanh(rng.normal(0.5, 0.22))
    first, second = rng.standard_normal((2, count))
    second = rho * first + np.sqrt(1 - rho**2) * second
    depth = 3.5 + np.exp(typical_depth + rng.uniform(0.6, 0.9) * first)
    duration = 6.5 + np.exp(typical_duration + rng.uniform(0.4, 0.65) * second)
    return np.clip(depth.round(), 4, 50), np.clip(duration.round(), 7, 180)


def _write_workbook(path: Path, rows: list[list[Any]]) -> None:
    with xlsxwriter.Workbook(path, {"in_memory": True}) as workbook:
        workbook.set_properties({"created": datetime(2000, 1, 1)})
        sheet = workbook.add_worksheet("Events")
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                (sheet.write_string if isinstance(value, str) else sheet.write_number)(number, column, value)
