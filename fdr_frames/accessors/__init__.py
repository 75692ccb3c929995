"""The `.fdr` accessors. Import `fdr_frames.accessors.dask` to register it on Dask frames."""
