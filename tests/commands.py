"""Run the command as a user would, and follow the advice that it prints."""

import contextlib
import io
import re
import shlex
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nptcore import NPT, Cohort, distance_matrix
from nptcore.cli import main


@dataclass
class Outcome:
    line: str
    status: int
    printed: str

    @property
    def warnings(self):
        return [line for line in self.printed.splitlines() if line.startswith("nptcore: warning")]

    @property
    def advice(self):
        """The first flags that the error, or else the first warning, says to set."""
        message = self.printed if self.status else self.warnings[0]
        return re.search(r"[Ss]et ('?--.*?)(?:\. |\.$|; | in place| or --| in their)", message, re.MULTILINE)[1]

    def followed(self, without=""):
        return distances(f"{self.line.replace(without, '')} {self.advice}")

    def equals(self, frame, variables, subject="id"):
        """Whether its distances are those of a clean long table."""
        assert self.status == 0, self.printed
        clean = distance_matrix(Cohort.from_frame(frame, subject, variables).standardized(), NPT())
        found = pd.read_csv("out.tsv", sep="\t", index_col=0, dtype=str).astype(float)
        ids = list(clean.ids)
        return len(found) == len(ids) and np.allclose(found.loc[ids, ids] ** 2, clean.squared, rtol=1e-5, atol=1e-9)


def distances(line):
    with contextlib.redirect_stderr(io.StringIO()) as printed:
        status = main(["distances", *shlex.split(line), "-o", "out.tsv"])
    return Outcome(line, status, printed.getvalue())


def vitals(subjects=8, rows=40, seed=0):
    """A clean long table: hourly pulse and blood pressure."""
    rng = np.random.default_rng(seed)
    level = np.repeat(rng.normal(0, 4, subjects), rows)
    return pd.DataFrame(
        {
            "id": np.repeat([f"S{k:02}" for k in range(subjects)], rows),
            "time": np.tile(pd.date_range("2024-03-01", periods=rows, freq="h"), subjects),
            "pulse": rng.normal(75 + level, 8).round(),
            "sbp": rng.normal(125 + level, 10).round(1),
        }
    )
