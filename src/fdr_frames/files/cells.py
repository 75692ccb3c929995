"""What the text in a column means."""

import polars as pl

from fdr_frames.core.errors import BadValuesError
from fdr_frames.core.numbers import MISSING_TEXT
from fdr_frames.core.types import Floats
from fdr_frames.engines.polars import PolarsTable

DECIMAL_COMMA = r"^[-+]?\d*,\d+([eE][-+]?\d+)?$"
MAYBE_THOUSANDS = r"^[-+]?[1-9]\d{0,2}(%s\d{3})+$"
NEVER_A_NUMBER = r"^\+|^-?0\d|^-?\d{19,}$"  # A phone number, 007, or too long for an integer.
MAYBE_A_NAME = r"^\d+[eE]\d+$"  # The well 1E5, or the clone 2310009E13.
BOOLEANS = {"TRUE": True, "True": True, "true": True, "FALSE": False, "False": False, "false": False}
PROBE_ROWS = 100


def with_decimal_points(text: pl.Series, trusted: bool = False) -> pl.Series:
    """Decimal commas made points, where the column or (if `trusted`) the file shows them so."""
    text = text.str.replace_all("−", "-", literal=True)
    commas = text.str.contains(DECIMAL_COMMA).fill_null(False)
    if not commas.any():
        return text
    shown = (commas & ~text.str.contains(MAYBE_THOUSANDS % ",")).any()
    doubtful = text.str.contains(MAYBE_THOUSANDS % r"\.") if shown or trusted else commas
    if doubtful.any():
        rows = doubtful.arg_true()
        hint = "Write the numbers with a decimal point and no thousands separator."
        fault = "whose mark may be a decimal or a thousands separator"
        raise BadValuesError(text.name, fault, len(rows), rows[0], text[rows[0]], hint)
    return text.str.replace(",", ".", literal=True).zip_with(commas, text)


class TextTable(PolarsTable):
    """A table from a file, which keeps its cells as written and parses them when asked."""

    def numbers(self, name: str) -> Floats:
        column = self.frame.get_column(name)
        if column.dtype == pl.String:
            quick = column.cast(pl.Float64, strict=False)
            plain = column.filter(quick.is_null()).is_in(MISSING_TEXT).all()
            column = quick if plain else with_decimal_points(column)
        return PolarsTable(column.to_frame()).numbers(name)


def has_decimal_commas(frame: pl.DataFrame, separator: str) -> bool:
    """Whether the file writes them. Without semicolons, 1,2 may be a list, but 0,25 is not."""
    telling = r"^-?(0,\d\d+|\d+,\d+[eE]-\d+)$|^-\d+,\d\d?$"
    if separator == ";":
        telling += r"|^-?\d+,(\d\d?|\d{4,})$|^-?0,\d+$"
    spread = frame.gather_every(frame.height // (100 * PROBE_ROWS) + 1)
    return any(c.str.contains(telling).any() for c in spread if c.dtype == pl.String)


def _as_numbers(text: pl.Series, decimal_comma: bool) -> pl.Series | None:
    if decimal_comma:
        points = text.filter(text.str.contains(".", literal=True))
        if len(points) and points.str.contains(MAYBE_THOUSANDS % r"\.").all():
            return None
        try:
            text = with_decimal_points(text, trusted=True)
        except BadValuesError:
            return None
    else:
        text = text.str.replace_all("−", "-", literal=True)
    if text.str.contains(NEVER_A_NUMBER).any():
        return None
    for kind in (pl.Int64, pl.Float64):
        numbers = text.cast(kind, strict=False)
        if numbers.null_count() == text.null_count():
            return numbers
    return None


def inferred(column: pl.Series, decimal_comma: bool) -> pl.Series:
    """Numbers or booleans, if every cell that is not missing plainly is one; else the text."""
    if column.dtype != pl.String:
        return column
    text = column.set(column.is_in(MISSING_TEXT).fill_null(False), None)
    present = text.drop_nulls()
    if present.is_empty():
        return column
    if present[0] in BOOLEANS and present.is_in(list(BOOLEANS)).all():
        return text.replace_strict(BOOLEANS, return_dtype=pl.Boolean)
    if _as_numbers(present.head(PROBE_ROWS), decimal_comma) is None:
        return column
    numbers = _as_numbers(text, decimal_comma)
    if numbers is None:
        return column
    may_be_names = numbers.dtype == pl.Float64 and present.str.contains(MAYBE_A_NAME).any()
    return column if may_be_names and not present.str.contains(r"[.,]|[eE]-").any() else numbers
