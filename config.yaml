# The paper (Shao et al. 2026, arXiv:2603.00322). Lay your own file over this one with --configfile.
# Sections merge key by key; lists are replaced whole. docs/config.md has every key.

results_dir: results # where everything is written
seed: 0 # every random choice derives from this
engine: native # for exact, sliced and Sinkhorn; pot gives the same values in hours
block_seconds: 60 # a slow matrix is split into jobs of about this length
cross_check_pairs: 10 # pairs of each matrix that POT recomputes
permutations: 999 # for the test of each color_by
max_matrix_subjects: 20000 # above this, NPT's matrix is not stored
max_tsv_subjects: 2000 # above this, a matrix gets no square TSV

methods:
  npt:
    grid_size: 100 # quantiles per variable
    quadrature: trapezoid # or midpoint, as the authors' R package
    shrinkage: 0.0 # of the latent correlation matrix toward the identity
    dependence_weight: 1.0 # of the Bures term
    ties: tau-a # the paper's; latent corrects the correlation for tied values
  sliced:
    projections: [10, 100] # one matrix for each number of directions
  sinkhorn:
    epsilons: [1, 10] # one matrix for each regularization

simulation:
  dimensions: [2, 5] # one dataset each; [] skips the simulation
  models: [nonparanormal] # t-copula and mixture break the paper's model
  grid: 10 # values of rho, and of lambda
  draws: 200 # observations per distribution
  reference_draws: 2000 # observations behind the reference, exact-2000
  scale: mad # pooled standardization: mad, mad-normal, sd or none
  redraws: 10 # further samples, for the spread of each Spearman correlation

timing:
  single_repeats: 100 # timings of one distance
  matrix_repeats: 5 # timings of the whole matrix
  estimate: true # estimate slow matrices from random pairs; false times every pair
  budget_seconds: 5 # for each estimate

cohorts: # docs/your-own-cohort.md shows how to name yours
  - name: shhs-synthetic # the folder for its results. SHHS is restricted, so this stand-in is generated
    example: synthetic-sleep # writes the input into <results_dir>/<name>/input, where its paths start
    format: abosa # or table
    path: abosa # the folder of an ABOSA run
    covariates: {path: covariates.csv, subject: id} # a row per subject, with sleep time
    abosa: # the filters default to the paper's: see docs/shhs.md
      subject_pattern: '(synthetic-\d+)' # the id within a file's name
    color_by: [ODI, age] # covariates for the MDS figures
    labels: {age: Age (years)} # what figures call a column
    method: npt # the paper's distance, even if extreme values sway it
    compare: 150 # subjects given to the slow methods
