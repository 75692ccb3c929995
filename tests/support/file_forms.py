"""One small table, in every form that a file of it may take."""

import codecs
import gzip
import io
import struct
import zlib

import polars as pl
import xlsxwriter

ROWS = [
    ["gene", "log_fc", "count", "pvalue"],
    ["007", "-1.25", "1200", "0.0004"],
    ["1E5", "0.5", "15", "1.5e-08"],
    ["NA", "2.125", "7", "NA"],
    ["Müller", "1234.5", "88", "1"],
]
CLEAN = pl.DataFrame(
    {
        "gene": ["007", "1E5", "NA", "Müller"],
        "log_fc": [-1.25, 0.5, 2.125, 1234.5],
        "count": [1200, 15, 7, 88],
        "pvalue": [0.0004, 1.5e-08, None, 1],
    }
)


def text(separator=",", end="\n", cell="{}"):
    return "".join(separator.join(map(cell.format, row)) + end for row in ROWS)


def bgzip(data):
    def block(part):
        packed = zlib.compress(part, wbits=-15)
        head = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(packed) + 25)
        return head + packed + struct.pack("<II", zlib.crc32(part), len(part))

    return [*map(block, data.splitlines(keepends=True)), block(b"")]


def workbook(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return file.getvalue()


def binary(write):
    file = io.BytesIO()
    write(CLEAN, file)
    return file.getvalue()


SHEET = [CLEAN.columns, *CLEAN.rows()]
FORMS = {
    "csv": text(),
    "tsv": text("\t"),
    "pipes": text("|"),
    "no last line feed": text().rstrip(),
    "crlf": text(end="\r\n"),
    "cr": text(end="\r"),
    "quoted": text(cell='"{}"', end="\r\n"),
    "spaces": text(cell=" {}\xa0 "),
    "spaces and quotes": text(", ", cell='"{}" '),
    "plink": text(" ", " \n", "{:>10}"),
    "semicolons": text(";").replace(".", ","),
    "tabs and decimal commas": text("\t").replace(".", ","),
    "quoted decimal commas": text(cell='"{}"').replace(".", ","),
    "trailing separators": text(end=",\n"),
    "trailing separators below": text(end=",\n").replace(",\n", "\n", 1),
    "vcf": '##format=1\n##INFO=<a,b,"c\n#' + text("\t"),
    "comments": "# a, b, c, d\n# p\n" + text().replace("\nNA", "\n# note\nNA"),
    "title": "Table of p values, final\n\n" + text(),
    "title as wide": "a,b,c,d\n" + text(),
    "padded title": "Results 2024,,,\n,,,\n" + text(),
    "sep hint": "sep=;\n" + text(";"),
    "blank rows": "\n" + text(end="\n\n,,,\n  \n"),
    "end of file mark": text() + "\x1a",
    "bom": codecs.BOM_UTF8 + text().encode(),
    "utf-16": text("\t", "\r\n").encode("utf-16"),
    "utf-16 unmarked": text().encode("utf-16-be"),
    "utf-32": text().encode("utf-32"),
    "windows-1252": text().encode("cp1252"),
    "gzip": gzip.compress(text().encode("utf-16")),
    "bgzip": b"".join(bgzip(text().encode())),
    "parquet": binary(pl.DataFrame.write_parquet),
    "arrow": binary(pl.DataFrame.write_ipc),
    "arrow stream": binary(pl.DataFrame.write_ipc_stream),
    "xlsx": workbook(a=SHEET),
    "xlsx with a title": workbook(
        notes=[["Read me"]], a=[["Table S1"], [], *SHEET[:2], [], *SHEET[2:]]
    ),
}
