$schema: https://json-schema.org/draft/2020-12/schema
description: The nptcore workflow's config. docs/config.md explains the keys.
type: object
additionalProperties: false
properties:
  results_dir: {type: string, pattern: "^[^{}]+$", default: results, description: a folder name without braces}
  seed: {type: integer, minimum: 0, default: 0}
  engine: {enum: [native, pot], default: native}
  block_seconds: {type: number, exclusiveMinimum: 0, default: 60}
  cross_check_pairs: {type: integer, minimum: 1, default: 10}
  permutations: {type: integer, minimum: 1, default: 999}
  max_matrix_subjects: {type: integer, minimum: 2, default: 20000}
  max_tsv_subjects: {type: integer, minimum: 0, default: 2000}
  methods:
    type: object
    additionalProperties: false
    default: {}
    properties:
      npt:
        type: object
        additionalProperties: false
        default: {}
        properties:
          grid_size: {type: integer, minimum: 2, default: 100}
          quadrature: {enum: [trapezoid, midpoint], default: trapezoid}
          shrinkage: {type: number, minimum: 0, maximum: 1, default: 0.0}
          dependence_weight: {type: number, minimum: 0, default: 1.0}
          ties: {enum: [tau-a, latent], default: tau-a}
      sliced:
        type: object
        additionalProperties: false
        default: {}
        properties:
          projections: {type: array, uniqueItems: true, items: {type: integer, minimum: 1}, default: [10, 100]}
      sinkhorn:
        type: object
        additionalProperties: false
        default: {}
        properties:
          epsilons: {type: array, uniqueItems: true, items: {type: number, exclusiveMinimum: 0}, default: [1, 10]}
  simulation:
    type: object
    additionalProperties: false
    default: {}
    properties:
      dimensions: {type: array, uniqueItems: true, items: {type: integer, minimum: 1, maximum: 200}, default: [2, 5]}
      models:
        {type: array, uniqueItems: true, items: {enum: [nonparanormal, t-copula, mixture]}, default: [nonparanormal]}
      grid: {type: integer, minimum: 2, maximum: 100, default: 10}
      draws: {type: integer, minimum: 2, default: 200}
      reference_draws: {type: integer, minimum: 3, default: 2000}
      scale: {enum: [mad, mad-normal, sd, none], default: mad}
      redraws: {type: integer, minimum: 0, default: 10}
  timing:
    type: object
    additionalProperties: false
    default: {}
    properties:
      single_repeats: {type: integer, minimum: 1, default: 100}
      matrix_repeats: {type: integer, minimum: 1, default: 5}
      estimate: {type: boolean, default: true}
      budget_seconds: {type: number, exclusiveMinimum: 0, default: 5}
  cohorts:
    type: array
    default: []
    items: {required: [name, path]} # and the keys of src/nptcore/readers/cohort.schema.yaml, which read_study shares
