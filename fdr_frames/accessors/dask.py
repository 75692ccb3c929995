"""Registers `.fdr` on Dask DataFrames."""

from dask.dataframe.extensions import register_dataframe_accessor

from fdr_frames.accessors._methods import Accessor

register_dataframe_accessor("fdr")(Accessor)
