from nptcore.drawing.figures import house_style, save
from nptcore.paper.figures import error_boxplots, titled
from nptcore.pipeline.job import job
from nptcore.pipeline.store import load_pairs

with job(snakemake) as (inputs, outputs, params), house_style():
    datasets, references = zip(*map(load_pairs, inputs.pairs), strict=True)
    figure = error_boxplots(dict(zip(params.panels, datasets, strict=True)), references[0])
    save(titled(figure, params.title), outputs)
