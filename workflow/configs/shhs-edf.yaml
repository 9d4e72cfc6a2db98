# The paper's section 4 from the NSRR's download, with nptcore's own detector in place of ABOSA. SHHS is restricted.
simulation:
  dimensions: []
cohorts:
  - name: shhs-edf
    format: oximetry
    path: data/shhs/polysomnography/edfs/shhs1
    subject_pattern: 'shhs1-(\d+)'
    covariates: {path: data/shhs/datasets/shhs1-dataset-0.21.0.csv, subject: nsrrid, categorical: [gender]}
    oximetry:
      hypnograms: data/shhs/polysomnography/annotations-events-nsrr/shhs1
      min_depth: 4 # percentage points
      min_duration: 7 # seconds
      min_odi: 30 # kept events per hour of sleep
      paper_counts: true # print the counts beside the paper's, which are ABOSA's
    color_by: [ODI, age_s1]
    method: npt
    adjust_for: [age_s1, gender, bmi_s1]
    labels: {age_s1: Age (years), bmi_s1: BMI (kg/m²)}
    compare: all
