"""The `.fdr` accessor, which `import fdr_frames` adds to pandas, polars and Dask."""
