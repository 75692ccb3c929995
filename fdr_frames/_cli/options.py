"""The options that commands share, and those that a procedure's own parameters become."""

import re
from dataclasses import MISSING, fields
from inspect import Parameter
from typing import Annotated, Any

from typer import Argument, Option

from fdr_frames._cli.values import PARSERS
from fdr_frames._docstrings import entries, sections
from fdr_frames._procedures.lookup import NAMES, Preset
from fdr_frames.pi0._names import SHORT_NAMES

Files = Annotated[
    list[str],
    Argument(help="Results files or globs, or - for standard input. Several are stacked."),
]
P = Annotated[
    list[str] | None,
    Option("--p", "-p", help="The p-value column; may be repeated. Found by name if left out."),
]
Neglog10 = Annotated[list[str] | None, Option(help="A column of -log10 p, in place of --p.")]
Ln = Annotated[list[str] | None, Option("--ln", help="A column of ln p, in place of --p.")]
Z = Annotated[list[str] | None, Option("--z", help="A column of z-values, in place of --p.")]
Beta = Annotated[str | None, Option(help="A column of estimates, for a Wald test with --se.")]
Se = Annotated[str | None, Option("--se", help="The column of their standard errors.")]
Header = Annotated[
    bool | None,
    Option(
        "--header/--no-header",
        help="Whether the first line is the header. Without one, the columns are 1, 2, ...",
    ),
]
By = Annotated[list[str] | None, Option(help="A column that sets families apart; may be repeated.")]
Name = Annotated[str | None, Option(help="The prefix of the new columns.")]
PI0_HELP = f"The null share: a number, a call such as 'Storey(0.2)', or {', '.join(SHORT_NAMES)}."
Output = Annotated[
    str | None,
    Option(
        "--output", "-o", help="A .csv, .tsv (either with .gz), .parquet, .arrow or .xlsx file."
    ),
]
Format = Annotated[
    str | None,
    Option("--format", help="csv, tsv, csv.gz, tsv.gz, parquet, arrow or xlsx, whatever the name."),
]
Sheet = Annotated[str | None, Option(help="The worksheet of an Excel file.")]
Discoveries = Annotated[
    bool, Option("--discoveries", help="Write the rejected rows alone, never holding the table.")
]
Procedures = Annotated[
    list[str] | None,
    Option(
        "--procedure",
        help=f"One of {', '.join(NAMES)}; or a call such as 'BH(0.1, pi0=\"storey\")'. May be "
        "repeated.",
    ),
]


def flag(keyword: str) -> str:
    return f"--{keyword.replace('_', '-')}"


def own_options(preset: Preset) -> list[Parameter]:
    """An option for each of a procedure's fields, with the first sentence of its docstring."""
    described, options = entries(sections(preset.kind).get("Parameters", "")), []
    for each in (each for each in fields(preset.kind) if not each.metadata.get("python_only")):
        default: Any = preset.defaults.get(each.name, each.default)
        kind: Any = each.type
        if each.name in PARSERS:
            kind, default = str | None, f"{default:g}" if isinstance(default, float) else default
        words = " ".join(described.get(each.name, "").partition("\n")[2].split())
        text = (
            PI0_HELP
            if each.name == "pi0" and "estimator" in words
            else re.split(r"(?<=\.) ", words)[0].replace("`", "")
        )
        spelled = flag(each.name) + (f"/{flag(f'no_{each.name}')}" if default is True else "")
        options.append(
            Parameter(
                each.name,
                Parameter.KEYWORD_ONLY,
                default=Parameter.empty if default is MISSING else default,
                annotation=Annotated[kind, Option(spelled, help=text)],
            )
        )
    return options
