"""From results to the page: its sections, sentences and templates."""
