"""Registers `.fdr` on pandas DataFrames and Series."""

import pandas as pd

from fdr_frames.accessors._methods import Accessor

pd.api.extensions.register_dataframe_accessor("fdr")(Accessor)
pd.api.extensions.register_series_accessor("fdr")(Accessor)
