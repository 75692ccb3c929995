"""Reproduces published results. Run `python -m validation`."""
