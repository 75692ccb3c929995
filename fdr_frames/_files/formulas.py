"""Cells of an xlsx sheet that hold no true value, which its reader gives as 0 or as empty."""

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

CELL = re.compile(
    r"<(?:\w+:)?c ([^>]*[^>/])>(<(?:\w+:)?f\b.*?|<(?:\w+:)?v>#.*?)</(?:\w+:)?c>", re.S
)
FORMULA = re.compile(r"<(?:\w+:)?f\b([^>]*)>([^<]*)")
VALUE = re.compile(r"<(?:\w+:)?[vt]\b[^>]*>([^<]*)")
PLACE = re.compile(r"([A-Z]+)(\d+)")


def _attribute(attributes: str, name: str) -> str:
    found = re.search(rf"\b{name}=[\"']([^\"']*)", attributes)
    return found[1] if found else ""


def _cells_in(reference: str) -> Iterator[tuple[int, int]]:
    corners = [
        (int(row) - 1, sum((ord(c) - 64) * 26**i for i, c in enumerate(column[::-1])) - 1)
        for column, row in PLACE.findall(reference)
    ]
    (top, left), (bottom, right) = corners[0], corners[-1]
    return ((row, column) for row in range(top, bottom + 1) for column in range(left, right + 1))


def valueless_cells(workbook: bytes, title: str) -> Iterator[tuple[int, int, str]]:
    """The row, column and text of each error, and of each formula that was never calculated."""
    archive = zipfile.ZipFile(io.BytesIO(workbook))
    book, links = (
        ElementTree.fromstring(archive.read(f"xl/{name}"))
        for name in ("workbook.xml", "_rels/workbook.xml.rels")
    )
    sheet = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == title)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    target = next(each.get("Target", "") for each in links if each.get("Id") == link)
    text = archive.read(posixpath.normpath(posixpath.join("/xl", target))[1:]).decode()
    if not any(mark in text for mark in ("</f>", ":f>", "v>#")):
        return
    # XlsxWriter stores 0 for each formula, and asks Excel to work them out on opening.
    awaits_excel = any(e.get("fullCalcOnLoad") in ("1", "true") for e in book.iterfind("{*}calcPr"))
    for attributes, content in CELL.findall(text):
        kind, place = _attribute(attributes, "t"), _attribute(attributes, "r")
        formula, value = FORMULA.match(content), (VALUE.findall(content) or [""])[0]
        if kind == "e":
            yield from ((*cell, value) for cell in _cells_in(place))
        elif formula and ((not value and kind != "str") or (value == "0" and awaits_excel)):
            if _attribute(formula[1], "t") == "array":
                place = _attribute(formula[1], "ref")
            yield from ((*cell, f"={html.unescape(formula[2])}") for cell in _cells_in(place))
