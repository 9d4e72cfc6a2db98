"""What is computed from distances."""
