"""Reading Arrow columns, whichever library holds them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fdr_frames._core.checking.numbers import MISSING_TEXT, not_numeric, parse_cells
from fdr_frames._core.compiling.threads import over_rows
from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.types import Floats


def is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string())


def decoded(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """The column in a layout that every compute function takes."""
    if pa.types.is_run_end_encoded(column.type):
        column = pc.run_end_decode(column)
    if pa.types.is_dictionary(column.type):
        values = column.type.value_type
        chunks = [decoded(chunk.dictionary).take(chunk.indices) for chunk in column.chunks]
        return pa.chunked_array(chunks, None if chunks else values)
    if pa.types.is_string_view(column.type):
        return column.cast(pa.large_string())
    return column


def arrow_numbers(name: str, column: pa.ChunkedArray) -> Floats:
    column = decoded(column)
    if is_text(column.type) or pa.types.is_decimal(column.type):
        # Decimals go through text, because Arrow's own cast is not correctly rounded.
        text = pc.utf8_trim_whitespace(column.cast(pa.large_string()))
        text = pc.if_else(pc.is_in(text, pa.array(MISSING_TEXT, text.type)), None, text)
        try:
            column = text.cast(pa.float64())
        except pa.ArrowInvalid:
            return parse_cells(name, column.to_pylist())
    kinds = (pa.types.is_floating, pa.types.is_integer, pa.types.is_null)
    if not any(is_kind(column.type) for is_kind in kinds):
        raise not_numeric(name, column.type)
    return np.ascontiguousarray(column.cast(pa.float64(), safe=False).to_numpy(), np.float64)


def text_key(column: pa.ChunkedArray) -> Grouping:
    """Each thread encodes its rows, and then their dictionaries are encoded together."""

    def encode(span: slice) -> tuple[slice, pa.ChunkedArray]:
        return span, pc.dictionary_encode(column[span], null_encoding="encode")

    if len(column) == 0:
        return Grouping.of(np.empty(0), 0)
    parts = over_rows(encode, len(column))
    dictionaries = [part.chunks[-1].dictionary for _, part in parts]
    merged = pc.dictionary_encode(pa.concat_arrays(dictionaries), null_encoding="encode")
    codes, seen = np.empty(len(column), np.uint32), 0
    for (span, part), dictionary in zip(parts, dictionaries, strict=True):
        translation = merged.indices.to_numpy()[seen : seen + len(dictionary)].view(np.uint32)
        seen, row = seen + len(dictionary), span.start
        for chunk in part.chunks:
            translation.take(
                chunk.indices.to_numpy(), out=codes[row : row + len(chunk)], mode="clip"
            )
            row += len(chunk)
    return Grouping.of(codes, len(merged.dictionary))
