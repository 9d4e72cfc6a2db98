"""The types that every stage passes on: options, cohorts, covariates, studies and distance matrices."""
