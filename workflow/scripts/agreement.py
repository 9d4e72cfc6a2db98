from pathlib import Path

from nptcore.core.matrix import DistanceMatrix
from nptcore.distances.by_name import build_method
from nptcore.distances.compute import distance_matrix
from nptcore.paper.agreement import agreement, compared_embeddings
from nptcore.paper.cross_check import cross_check
from nptcore.pipeline.job import job
from nptcore.pipeline.stored_arrays import load_cohort, save_arrays
from nptcore.support.tsv import write_table

with job(snakemake, "agreement") as (inputs, outputs, params):
    stored = {Path(file).stem: DistanceMatrix.load(file) for file in inputs.matrices}
    ids = stored[params.reference].ids
    cohorts = {Path(file).name: load_cohort(file).subset(ids) for file in inputs.data}
    matrices, values, checks = {}, {}, []
    for name, entry in params.methods.items():
        cohort, method = cohorts[entry["data"]], build_method(entry["method"])
        # Recomputing NPT on the compared subjects is quicker than loading the whole cohort's matrix.
        matrices[name] = stored[name].subset(ids) if name in stored else distance_matrix(cohort, method)
        values[name] = matrices[name].condensed_squared
        checks.append(cross_check(name, method, cohort, values[name], params.pairs, params.seed))
    write_table(outputs.checks, checks, params.synthetic)

    exact = values.pop(params.reference)
    rows = [{"method": name, **agreement(exact, v), "reference": params.reference} for name, v in values.items()]
    write_table(outputs.table, rows, params.synthetic)
    coordinates, summaries = compared_embeddings(matrices["npt"], matrices[params.reference])
    write_table(outputs.coordinates, coordinates, params.synthetic)
    write_table(outputs.summary, summaries, params.synthetic)
    pairs = {"reference": params.reference, "exact": exact, "methods": list(values), "squared": list(values.values())}
    save_arrays(outputs.pairs, **pairs, **coordinates)
