# Where NPT's model is wrong: a t copula and a two-cluster mixture, beside the model that is right.
results_dir: results/misspecified
simulation:
  models: [nonparanormal, t-copula, mixture]
  dimensions: [2]
  grid: 6
  redraws: 5
timing:
  single_repeats: 3
  budget_seconds: 0.5
cohorts: []
