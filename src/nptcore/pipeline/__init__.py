"""The steps of the workflow: files and settings in, files out. Nothing here knows Snakemake."""
