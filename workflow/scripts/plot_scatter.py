from nptcore.pipeline.job import job
from nptcore.pipeline.stored_arrays import load_pairs
from nptcore.plots.agreement import scatterplots
from nptcore.plots.house_style import save

with job(snakemake, "plot_scatter") as (inputs, outputs, params):
    save(lambda: scatterplots(params.title, *load_pairs(inputs.pairs[0])), outputs)
