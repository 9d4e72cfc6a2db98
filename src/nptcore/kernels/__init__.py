"""Support for the compiled kernels: the disk cache and explicit vector arithmetic."""
