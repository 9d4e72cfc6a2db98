# Every rule, on small data: a check of the installation, not of the paper.
results_dir: results/quick
simulation:
  grid: 3
timing:
  single_repeats: 2
  matrix_repeats: 2
  budget_seconds: 0.1
cohorts:
  - name: flights
    example: flights
    path: flights.csv
    subject: tailnum
    variables: [dep_delay, arr_delay]
    min_observations: 350
    covariates: {path: aircraft.csv}
    color_by: [age]
    compare: 5
