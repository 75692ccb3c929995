"""Importing this imports Dask, whose frames then have `.fdr`."""

import dask.dataframe  # noqa: F401
