from pathlib import Path

from nptcore.core.matrix import DistanceMatrix
from nptcore.paper.redraws import redrawn, uncertainty
from nptcore.pipeline.job import job
from nptcore.support.tsv import write_table

with job(snakemake, "redraws") as (inputs, outputs, params):
    scores = redrawn(DistanceMatrix.load(inputs.reference), params.design, params.methods, params.redraws)
    write_table(outputs.redraws, scores, synthetic=True)
    write_table(outputs.table, uncertainty(scores, params.counterpart, Path(inputs.reference).stem), synthetic=True)
