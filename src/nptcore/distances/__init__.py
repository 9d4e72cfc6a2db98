"""Distances between samples. Each method prepares a cohort once, then fills any block of pairs."""
