# The paper's section 4. SHHS is restricted: docs/shhs.md says how to get it and where to put it.
simulation:
  dimensions: []
cohorts:
  - name: shhs
    format: abosa
    path: data/shhs/abosa # one run's folder, a folder of runs, or a list of folders
    covariates: {path: data/shhs/shhs1-dataset-0.21.0.csv, subject: nsrrid, categorical: [gender]}
    abosa:
      min_depth: 4 # percentage points
      min_duration: 7 # seconds
      min_odi: 30 # kept events per hour of sleep
      sleep_time: {column: slpprdp, unit: minutes}
      paper_counts: true # print the counts beside the paper's
    color_by: [ODI, age_s1]
    adjust_for: [age_s1, gender, bmi_s1]
    labels: {age_s1: Age (years), bmi_s1: BMI (kg/m²)}
    method: npt # the paper's distance, even if extreme values sway it
    compare: all
    # Do the desaturations predict death, beyond the ODI? Put a column for the event, and one for the days from the sleep
    # study until then or until the last contact, into the covariates' file.
    # outcome: died
    # follow_up: days
    # beyond: [odi]
