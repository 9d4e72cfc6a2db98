cross_check_pairs: 2
permutations: 199
methods: {sliced: {projections: [10]}, sinkhorn: {epsilons: [1]}}
simulation: {dimensions: [2], grid: 2, draws: 40, reference_draws: 120, redraws: 2}
timing: {single_repeats: 2, matrix_repeats: 2, budget_seconds: 0.01}
cohorts:
  - name: mine
    path: events.csv
    subject: id
    variables: [x, y, z]
    min_observations: 5
    covariates: {path: people.csv, categorical: [site]}
    color_by: [age, site]
    compare: 6
    spot_check: 30
