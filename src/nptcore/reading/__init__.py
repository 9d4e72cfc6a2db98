"""From typed tables to a study: layouts, filters, times and joins."""
