"""Example data that ships with the package."""

from importlib.resources import files as _files
from typing import Any as _Any

from fdr_frames._core.checking.parameters import choice as _choice

__all__ = ["leukemia"]


def leukemia(engine: str = "polars") -> _Any:
    """Moderated t-tests of 12,625 probes in four contrasts of acute lymphoblastic leukemia.

    `engine` is `polars`, `pandas` or `pyarrow`. The columns are `contrast`, `probe`, `log_fc`,
    `mean_expr`, `t`, `df` and `pvalue`. The expression data are from Chiaretti et al. (2004), as
    Bioconductor's `ALL` 1.40 distributes them under the Artistic-2.0 licence; the tests are
    limma 3.54's.

    >>> fdr.datasets.leukemia("pandas").shape
    (50500, 7)
    """
    import polars as pl

    engine = _choice("engine", engine, ("polars", "pandas", "pyarrow"))
    frame = pl.read_parquet(_files(__name__).joinpath("leukemia.parquet").read_bytes())
    if engine == "polars":
        return frame
    return frame.to_pandas() if engine == "pandas" else frame.to_arrow()
