"""Registers `.fdr` on polars DataFrames, LazyFrames, Series and expressions."""

import polars as pl

from fdr_frames.accessors._methods import Accessor

pl.api.register_dataframe_namespace("fdr")(Accessor)
pl.api.register_lazyframe_namespace("fdr")(Accessor)
pl.api.register_series_namespace("fdr")(Accessor)
pl.api.register_expr_namespace("fdr")(Accessor)
