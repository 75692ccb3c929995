"""Compiling kernels, keeping their machine code, and running them on threads."""
