"""From a table's cells to a cohort: layouts, filters, covariates, and the checks for suspect values."""
