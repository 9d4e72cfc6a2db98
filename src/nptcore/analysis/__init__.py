"""The typed result of each question. Nothing here writes a sentence or draws."""
