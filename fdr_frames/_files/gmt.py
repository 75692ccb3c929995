"""Gene sets in the GMT format: a line for each, with its name, a description and its members."""

import os

from fdr_frames._files.encoding import Decoder, chunks
from fdr_frames._files.source import Source


def read_gmt(path: str | os.PathLike[str]) -> dict[str, list[str]]:
    source, sets = Source(path), {}
    if source.kind != "text":
        raise source.error("it is not text. Save the gene sets as a GMT file, with tabs.")
    content = b"".join(chunks(source))
    for number, line in enumerate(
        Decoder(source)(content, 1, content.isascii()).decode().split("\n"), 1
    ):
        name, *rest = cells = line.split("\t")
        if " " in line or '"' in line or "\r" in line:  # As spreadsheets save it.
            name, *rest = cells = [cell.strip().strip('"') for cell in cells]
        if not any(cells) or (not rest and name.startswith("#")):
            continue
        if not rest or not name:
            raise source.error(
                f"line {number:,} is no gene set. In a GMT file each line has a name, a "
                "description and the members, with tabs between them."
            )
        if name in sets:
            raise source.error(f"line {number:,} repeats the name {name!r}. Rename or drop one.")
        sets[name] = list(filter(None, rest[1:]))
    if not sets:
        raise source.error("it is empty.")
    return sets
