import numpy as np

from nptcore.core.matrix import pair_count, write_condensed
from nptcore.distances.by_name import build_method
from nptcore.distances.compute import describe, save_distance_matrix
from nptcore.pipeline.job import job
from nptcore.pipeline.stored_arrays import load_arrays, load_selection

with job(snakemake, "matrix") as (inputs, outputs, params):
    cohort, method = load_selection(inputs.cohort, params.selection), build_method(params.method)
    if blocks := inputs.get("blocks"):
        condensed = np.empty(pair_count(len(cohort)))
        for index, file in enumerate(blocks):
            condensed[index :: len(blocks)] = load_arrays(file)["squared"]
        write_condensed(outputs.matrix, cohort.ids, [condensed], describe(cohort, method))
    else:
        save_distance_matrix(cohort, method, outputs.matrix, progress=True)
