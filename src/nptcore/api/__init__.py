"""The entry points for Python. They are apart, so that the workflow's reading depends on no figure."""
