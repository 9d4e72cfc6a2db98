"""Charts, described once: drawn as SVG for the page, and by Matplotlib for files. Knows nothing of cohorts."""
