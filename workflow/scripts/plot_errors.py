from nptcore.paper.figures import error_boxplots
from nptcore.pipeline.job import job
from nptcore.pipeline.stored_arrays import load_pairs
from nptcore.plots.house_style import save

with job(snakemake, "plot_errors") as (inputs, outputs, params):
    datasets, references = zip(*map(load_pairs, inputs.pairs), strict=True)
    by_panel = dict(zip(params.panels, datasets, strict=True))
    save(lambda: error_boxplots(params.title, by_panel, references[0]), outputs)
