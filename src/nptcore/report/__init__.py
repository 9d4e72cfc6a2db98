"""One module for each question about a cohort, and the page that shows their answers."""
