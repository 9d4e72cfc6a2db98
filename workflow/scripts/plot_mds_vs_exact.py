import numpy as np

from nptcore.pipeline.job import job
from nptcore.pipeline.stored_arrays import load_arrays
from nptcore.pipeline.stored_study import load_with_covariates
from nptcore.plots.agreement import method_label
from nptcore.plots.house_style import save
from nptcore.plots.mds import stacked_mds_figure

with job(snakemake, "plot_mds_vs_exact") as (inputs, outputs, params):
    pairs, study = load_arrays(inputs.pairs), load_with_covariates(inputs, params.cohort)
    embeddings = {method_label(name): np.c_[pairs[f"{name}_1"], pairs[f"{name}_2"]] for name in ("npt", "exact")}
    colour = (
        study.covariates.loc[pairs["id"], params.colour].rename(study.label(params.colour)) if params.colour else None
    )
    title = f"{params.title}: MDS of {len(pairs['id']):,} subjects"
    save(lambda: stacked_mds_figure(title, embeddings, colour), outputs)
