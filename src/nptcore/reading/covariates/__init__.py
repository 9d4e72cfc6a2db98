"""Covariates on their way into a study: read, joined by id, and checked."""
