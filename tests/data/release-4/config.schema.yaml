properties:
  block_seconds: {default: 60.0}
  cohorts:
    properties:
      abosa:
        properties:
          columns:
            properties:
              depth: {default: null}
              duration: {default: null}
              event_type:
                default: null
                enum: [false]
              stage:
                default: null
                enum: [false]
          desaturation_types: {default: null}
          duration_unit:
            default: null
            enum: [seconds, milliseconds, minutes]
          min_depth: {default: 4}
          min_duration: {default: 7}
          min_odi: {default: 30}
          no_stages: {default: false}
          odi:
            properties:
              column: {}
              decimal:
                default: null
                enum: [., ',']
              path: {default: null}
              sheet: {default: null}
              subject: {default: null}
            required: [column]
          other_stages: {default: null}
          other_types: {default: null}
          paper_counts: {default: false}
          sleep_stages: {default: null}
          sleep_time:
            properties:
              column: {default: slpprdp}
              decimal:
                default: null
                enum: [., ',']
              path: {default: null}
              plausible_median_hours:
                default: [0.5, 11]
              sheet: {default: null}
              subject: {default: null}
              unit:
                default: minutes
                enum: [hours, minutes, seconds]
          subject_pattern: {default: null}
          wake_excluded: {default: false}
      adjust_for:
        default: []
      beyond:
        default: []
      by: {default: null}
      change:
        default: {}
      color_by:
        default: []
      compare:
        default: 100
        enum: [all]
      compensate: {default: null}
      counts: {default: null}
      covariates:
        properties:
          categorical:
            default: []
          columns: {default: null}
          compensate: {default: null}
          date_order:
            default: null
            enum: [dmy, mdy]
          decimal:
            default: null
            enum: [., ',']
          encoding: {default: null}
          missing: {default: null}
          numeric_ids: {default: null}
          path: {default: null}
          replace: {default: null}
          sheet: {default: null}
          subject: {default: null}
          timezone: {default: null}
          where:
            default: &id001 {}
      date_order:
        default: null
        enum: [dmy, mdy]
      decimal:
        default: null
        enum: [., ',']
      drop_flat: {default: null}
      drop_repeats: {default: null}
      encoding: {default: null}
      example:
        default: null
        enum: [flights, synthetic-sleep]
      example_subjects: {default: null}
      format:
        default: table
        enum: [table, abosa, oximetry]
      labels:
        default: {}
      method:
        default: npt
        enum: [npt, npt-scaled, npt-euclidean]
      min_day: {default: null}
      min_observations: {default: 1}
      missing: {default: null}
      model: {default: null}
      name: {default: null}
      names_from: {default: null}
      numeric_ids: {default: null}
      origin: {default: null}
      oximetry:
        properties:
          channel: {default: null}
          epoch_seconds: {default: 30}
          hypnograms: {default: null}
          min_depth: {default: 4}
          min_duration: {default: 7}
          min_odi: {default: 30}
          other_stages: {default: null}
          paper_counts: {default: false}
          rate: {default: null}
          rem_stages: {default: null}
          skip_unreadable: {default: false}
          sleep_stages: {default: null}
          time: {default: null}
      path: {default: null}
      periods:
        default: {}
      person: {default: null}
      pool: {default: false}
      reference:
        default: {}
      replace: {default: null}
      resample: {default: null}
      rows_by:
        default: []
      scale:
        default: mad
        enum: [mad, mad-normal, sd, none]
      sheet: {default: null}
      spot_check: {default: 300}
      stack:
        default: {}
      subject: {default: null}
      subject_pattern: {default: null}
      time: {default: null}
      timezone: {default: null}
      transform: {default: null}
      values_from: {default: null}
      variables: {default: null}
      where:
        default: *id001
  cross_check_pairs: {default: 10}
  engine:
    default: native
    enum: [native, pot]
  max_matrix_subjects: {default: 20000}
  max_tsv_subjects: {default: 2000}
  methods:
    properties:
      npt:
        properties:
          dependence_weight: {default: 1.0}
          grid_size: {default: 100}
          quadrature:
            default: trapezoid
            enum: [trapezoid, midpoint]
          shrinkage: {default: 0.0}
          ties:
            default: tau-a
            enum: [tau-a, latent]
      sinkhorn:
        properties:
          epsilons:
            default: [1.0, 10.0]
      sliced:
        properties:
          projections:
            default: [10, 100]
  permutations: {default: 999}
  results_dir: {default: results}
  seed: {default: 0}
  simulation:
    properties:
      dimensions:
        default: [2, 5]
      draws: {default: 200}
      grid: {default: 10}
      models:
        default: [nonparanormal]
        enum: [nonparanormal, t-copula, mixture]
      redraws: {default: 10}
      reference_draws: {default: 2000}
      scale:
        default: mad
        enum: [mad, mad-normal, sd, none]
  timing:
    properties:
      budget_seconds: {default: 5.0}
      estimate: {default: true}
      matrix_repeats: {default: 5}
      single_repeats: {default: 100}
