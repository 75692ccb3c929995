"""The leukemia table."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from fdr_frames._core.checking.parameters import choice
from fdr_frames._docstrings import documented

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    import pyarrow as pa


@overload
def leukemia(engine: Literal["polars"] = "polars") -> "pl.DataFrame": ...
@overload
def leukemia(engine: Literal["pandas"]) -> "pd.DataFrame": ...
@overload
def leukemia(engine: Literal["pyarrow"]) -> "pa.Table": ...
@overload
def leukemia(engine: str) -> Any: ...
@documented()
def leukemia(engine: str = "polars") -> Any:
    """Moderated t-tests of 12,625 probes in four contrasts of acute lymphoblastic leukemia.

    The expression data are from Chiaretti et al. (2004), as Bioconductor's `ALL` 1.40 distributes
    them under the Artistic-2.0 licence. The tests are those of limma 3.54.

    Parameters
    ----------
    engine : str
        The kind of frame: `"polars"`, `"pandas"` or `"pyarrow"`.

    Returns
    -------
    frame
        The columns are `contrast`, `probe`, `log_fc`, `mean_expr`, `t`, `df` and `pvalue`.

    Examples
    --------
    >>> fdr.datasets.leukemia("pandas").shape
    (50500, 7)
    """
    import polars as pl

    engine = choice("engine", engine, ("polars", "pandas", "pyarrow"))
    frame = pl.read_parquet(Path(__file__).with_name("leukemia.parquet").read_bytes())
    if engine == "polars":
        return frame
    return frame.to_pandas() if engine == "pandas" else frame.to_arrow()
