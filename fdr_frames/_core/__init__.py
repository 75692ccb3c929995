"""Families, sorting, threads, shared kernels and errors. Private; knows no frame library."""
