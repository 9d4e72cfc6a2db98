"""All that knows about sleep."""
