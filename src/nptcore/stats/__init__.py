"""Designs, bootstraps and ridge regression, on plain arrays. Nothing here knows a distance."""
