description: A cohort of the config, and the arguments of read_study. docs/config.md explains the keys.
type: object
additionalProperties: false
properties:
  name:
    type: string
    pattern: '^\w([\w .-]*\w)?$'
    maxLength: 80
    description: a folder name of letters, digits, spaces, dots, hyphens and underscores
  format: {enum: [table, abosa], default: table}
  example: {enum: [flights, synthetic-sleep]}
  example_subjects: {type: integer, minimum: 2, maximum: 100000}
  sheet: &text {type: string, minLength: 1}
  path:
    anyOf: [*text, {type: array, minItems: 1, uniqueItems: true, items: *text}]
    description: a path, or for ABOSA a list of paths
  decimal: &decimal {enum: [".", ","]}
  subject: *text
  variables: {type: array, uniqueItems: true, items: *text, minItems: 1, maxItems: 200}
  subject_pattern: *text
  encoding: *text
  missing: &missing
    anyOf:
      - &cells
        anyOf: [&cell {type: [string, number, boolean]}, {type: array, items: *cell}]
      - {type: object, additionalProperties: *cells}
    description: "a list of codes, or a list for each column, such as {age: [-999]}"
  replace: &replace
    type: object
    additionalProperties:
      anyOf: [*cell, {type: object, additionalProperties: *cell}]
      description: "the new value, or for a column its old and new values, such as {sex: {f: F}}"
  where: &where
    type: object
    additionalProperties:
      anyOf: [*cells, {type: object, required: [not], properties: {not: *cells}, additionalProperties: false}]
      description: "the values to keep, or {not: [the values to leave out]}"
  transform:
    anyOf:
      - *text
      - type: object
        additionalProperties:
          anyOf: [*text, {type: object, required: [asinh], maxProperties: 1}]
    description: "log, log1p or asinh:<cofactor>; or one for each variable, such as {depth: log}"
  min_observations: {type: integer, minimum: 1, default: 1}
  scale: {enum: [mad, mad-normal, sd, none], default: mad}
  covariates:
    type: object
    additionalProperties: false
    properties:
      path: *text
      encoding: *text
      missing: *missing
      replace: *replace
      where: *where
      subject: *text
      sheet: *text
      decimal: *decimal
      columns: &names {type: array, uniqueItems: true, items: *text}
      categorical: *names
  color_by: {type: array, uniqueItems: true, items: *text, default: []}
  adjust_for: {type: array, uniqueItems: true, items: *text, default: []}
  person: *text
  method: {enum: [npt, npt-scaled, npt-euclidean], default: npt}
  labels: {type: object, additionalProperties: *text}
  compare:
    anyOf: [{enum: [0, all]}, {type: integer, minimum: 2}]
    default: 100
    description: 0, a number of subjects from 2 up, or all
  spot_check: {type: integer, minimum: 0, default: 300}
  abosa:
    type: object
    additionalProperties: false
    properties:
      subject_pattern: *text
      columns:
        type: object
        additionalProperties: false
        default: {}
        properties:
          depth: &column
            anyOf: [*text, {type: integer, minimum: 1}]
            description: a header, or a column's number
          duration: *column
          stage: &optional_column
            anyOf: [*column, {const: false}]
            description: a header, a column's number, or false
          event_type: *optional_column
      duration_unit: {enum: [seconds, milliseconds, minutes]}
      desaturation_types: &labels {type: array, minItems: 1, items: {type: [string, integer]}}
      other_types: *labels
      sleep_stages: *labels
      other_stages: *labels
      wake_excluded: {type: boolean, default: false}
      min_depth: {type: number, minimum: 0, default: 4}
      min_duration: {type: number, minimum: 0, default: 7}
      min_odi: {type: number, minimum: 0, default: 30}
      sleep_time:
        type: object
        additionalProperties: false
        default: {}
        properties:
          column: {type: string, minLength: 1, default: slpprdp}
          unit: {enum: [hours, minutes, seconds], default: minutes}
          plausible_median_hours:
            {type: array, minItems: 2, maxItems: 2, items: {type: number, minimum: 0}, default: [0.5, 11]}
          path: *text
          subject: *text
          sheet: *text
          decimal: *decimal
      odi:
        type: object
        additionalProperties: false
        required: [column]
        properties: {column: *text, path: *text, subject: *text, sheet: *text, decimal: *decimal}
      paper_counts: {type: boolean, default: false}
