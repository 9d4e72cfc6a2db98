"""Data that nptcore generates or finds in a public package."""
