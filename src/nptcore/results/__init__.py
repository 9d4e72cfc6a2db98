"""The results folder: what nptcore wrote there, and how it saves."""
