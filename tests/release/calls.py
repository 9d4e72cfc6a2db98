"""A program written against release 0.1.0. It prints what it finds as JSON."""

import inspect
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import nptcore
from nptcore import NPT, Cohort, DistanceMatrix, Exact, Sinkhorn, Sliced

DATA = Path(__file__).parents[1] / "data" / "release-0.1.0"
NAMES = """NPT Exact Sliced Sinkhorn DistanceMatrix Cohort.from_arrays Cohort.from_frame Cohort.standardized
    Cohort.subset Cohort.sample DistanceMatrix.subset DistanceMatrix.save DistanceMatrix.load squared_distance mds
    distance_matrix save_distance_matrix nearest_neighbours cross_distances npt_parts permanova"""


def signatures(names=NAMES):
    found = {}
    for name in names.split():
        target = nptcore
        for part in name.split("."):
            target = getattr(target, part)
        found[name] = [[p.name, repr(p.default), str(p.kind)] for p in inspect.signature(target).parameters.values()]
    return found


def values():
    events = pd.read_csv(DATA / "events.csv").dropna().query("id != 'p14'")
    people = pd.read_csv(DATA / "people.csv", index_col="id")
    raw = Cohort.from_frame(events, subject="id", variables=["x", "y", "z"])
    cohort, found = raw.standardized(), {}
    few, flat = cohort.subset(raw.ids[:4]), Cohort.from_frame(events.round(1), "id", ["x", "y"]).standardized("sd")
    methods = [NPT(), NPT(50, "midpoint", 0.01, "covariance", 2.0), Exact(), Exact("pot"), Sliced(10, 3), Sinkhorn(1)]
    for index, method in enumerate(methods):
        found[f"matrix {index}"] = nptcore.distance_matrix(few, method, threads=2).condensed_squared
        found[f"pair {index}"] = nptcore.squared_distance(flat.sample(0), flat.sample(1), method)
    with tempfile.TemporaryDirectory() as folder:
        nptcore.save_distance_matrix(cohort, NPT(), Path(folder, "npt.npz"))
        matrix = DistanceMatrix.load(Path(folder, "npt.npz"))
    for name, embedding in {
        "matrix": nptcore.mds(matrix),
        "features": nptcore.mds(flat, 3),
        "landmarks": nptcore.mds(cohort, method=NPT(), landmarks=8, seed=1),
    }.items():
        summary = [*embedding.explained, embedding.negative_mass, embedding.approximate]
        found[f"mds {name}"] = [*embedding.coordinates.ravel(), *summary]
    nearest, parts = nptcore.nearest_neighbours(cohort, NPT(), k=2), nptcore.npt_parts(few)
    found["neighbours"] = [nearest.positions, nearest.distances]
    found["cross"] = nptcore.cross_distances(raw.subset(raw.ids[-2:]), few, NPT()).distances
    found["parts"] = [parts.marginals["y"].squared, parts.dependence.squared]
    for name, arguments in {"age": (), "sex": (499, 2), "site": (300, 1, True)}.items():
        test = nptcore.permanova(matrix, people[name].iloc[1:], *arguments)
        found[f"permanova {name}"] = [test.r_squared, test.pseudo_f, test.p_value, test.subjects, test.subjects_missing]
    return {name: np.ravel(value).astype(float).tolist() for name, value in found.items()}


if __name__ == "__main__":
    print(json.dumps({"signatures": signatures(), "values": values()}))
