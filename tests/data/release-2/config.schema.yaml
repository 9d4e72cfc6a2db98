properties:
  results_dir: {default: results}
  seed: {default: 0}
  engine:
    enum: [native, pot]
    default: native
  block_seconds: {default: 60}
  cross_check_pairs: {default: 10}
  permutations: {default: 999}
  max_matrix_subjects: {default: 20000}
  max_tsv_subjects: {default: 2000}
  methods:
    default: {}
    properties:
      npt:
        default: {}
        properties:
          grid_size: {default: 100}
          quadrature:
            enum: [trapezoid, midpoint]
            default: trapezoid
          shrinkage: {default: 0.0}
          dependence_weight: {default: 1.0}
          ties:
            enum: [tau-a, latent]
            default: tau-a
      sliced:
        default: {}
        properties:
          projections:
            default: [10, 100]
      sinkhorn:
        default: {}
        properties:
          epsilons:
            default: [1, 10]
  simulation:
    default: {}
    properties:
      dimensions:
        default: [2, 5]
      models:
        default: [nonparanormal]
      grid: {default: 10}
      draws: {default: 200}
      reference_draws: {default: 2000}
      scale:
        enum: [mad, mad-normal, sd, none]
        default: mad
      redraws: {default: 10}
  timing:
    default: {}
    properties:
      single_repeats: {default: 100}
      matrix_repeats: {default: 5}
      estimate: {default: true}
      budget_seconds: {default: 5}
  cohorts:
    default: []
    items:
      required: [name, path]
      properties:
        name: {}
        format:
          enum: [table, abosa]
          default: table
        example:
          enum: [flights, synthetic-sleep]
        example_subjects: {}
        sheet: {}
        path: {}
        decimal:
          enum: [., ',']
        subject: {}
        variables: {}
        subject_pattern: {}
        encoding: {}
        missing: {}
        replace: {}
        where: {}
        transform: {}
        min_observations: {default: 1}
        scale:
          enum: [mad, mad-normal, sd, none]
          default: mad
        covariates:
          properties:
            path: {}
            encoding: {}
            missing: {}
            replace: {}
            where: {}
            subject: {}
            sheet: {}
            decimal:
              enum: [., ',']
            columns: {}
            categorical: {}
        color_by:
          default: []
        adjust_for:
          default: []
        person: {}
        method:
          enum: [npt, npt-scaled, npt-euclidean]
          default: npt
        labels: {}
        compare: {default: 100}
        spot_check: {default: 300}
        abosa:
          properties:
            subject_pattern: {}
            columns:
              default: {}
              properties:
                depth: {}
                duration: {}
                stage: {}
                event_type: {}
            duration_unit:
              enum: [seconds, milliseconds, minutes]
            desaturation_types: {}
            other_types: {}
            sleep_stages: {}
            other_stages: {}
            wake_excluded: {default: false}
            min_depth: {default: 4}
            min_duration: {default: 7}
            min_odi: {default: 30}
            sleep_time:
              default: {}
              properties:
                column: {default: slpprdp}
                unit:
                  enum: [hours, minutes, seconds]
                  default: minutes
                plausible_median_hours:
                  default: [0.5, 11]
                path: {}
                subject: {}
                sheet: {}
                decimal:
                  enum: [., ',']
            odi:
              required: [column]
              properties:
                column: {}
                path: {}
                subject: {}
                sheet: {}
                decimal:
                  enum: [., ',']
            paper_counts: {default: false}
