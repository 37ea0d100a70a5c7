"""The social force model, as kernels."""
