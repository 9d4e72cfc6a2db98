import numpy as np

from nptcore.core.matrix import pair_count
from nptcore.distances.by_name import build_method
from nptcore.distances.compute import pair_values, pairs_at
from nptcore.pipeline.job import job
from nptcore.pipeline.stored_arrays import load_selection, save_arrays
from nptcore.support.threads import serial_blas

with job(snakemake, "block") as (inputs, outputs, params), serial_blas():
    cohort, method = load_selection(inputs.cohort, params.selection), build_method(params.method)
    block, blocks = int(snakemake.wildcards.block), int(snakemake.wildcards.blocks)
    # Block k of n, counted from 1, takes every n-th pair, so that hard pairs spread evenly.
    pairs = pairs_at(np.arange(block - 1, pair_count(len(cohort)), blocks), len(cohort))
    squared = pair_values(method.prepare(cohort), *pairs, method.name)
    save_arrays(outputs.block, squared=squared)
