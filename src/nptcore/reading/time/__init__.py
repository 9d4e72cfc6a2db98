"""Rows as recordings in time: their order, zones, sampling, wear, periods and change."""
