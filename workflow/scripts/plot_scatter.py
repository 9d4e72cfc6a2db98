from nptcore.pipeline.job import job
from nptcore.pipeline.store import load_pairs
from nptcore.report.pairs import scatterplots
from nptcore.report.style import house_style, save, titled

with job(snakemake) as (inputs, outputs, params), house_style():
    save(titled(scatterplots(*load_pairs(inputs.pairs[0])), params.title), outputs)
