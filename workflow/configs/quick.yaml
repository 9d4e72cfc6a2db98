# The whole workflow, on small data: a check of the installation, not of the paper.
results_dir: results/quick
block_seconds: 0.15
max_tsv_subjects: 20
cross_check_pairs: 1
permutations: 199
simulation:
  grid: 3
  reference_draws: 500
  redraws: 2
timing:
  single_repeats: 2
  matrix_repeats: 2
  budget_seconds: 0.01
cohorts:
  - name: shhs-synthetic
    example: synthetic-sleep
    example_subjects: 24
    format: abosa
    path: abosa
    covariates: {path: covariates.csv, subject: id}
    abosa: {subject_pattern: '(synthetic-\d+)'}
    color_by: [ODI]
    method: npt
    compare: 6
    spot_check: 15
