"""The options that commands share, and how their text becomes Python values."""

import ast
from collections.abc import Mapping
from typing import Annotated, Any

from typer import Argument, Option

import fdr_frames as fdr
from fdr_frames._core.errors import FDRError
from fdr_frames._procedures.lookup import PROCEDURES, named
from fdr_frames.pi0._names import SHORT_NAMES

File = Annotated[str, Argument(help="A results file, or - for standard input.")]
Files = Annotated[
    list[str],
    Argument(help="A results file, or - for standard input. With --discoveries, files or globs."),
]
P = Annotated[
    list[str] | None,
    Option("--p", "-p", help="The p-value column; may be repeated. Found by name if left out."),
]
By = Annotated[list[str] | None, Option(help="A column that sets families apart; may be repeated.")]
Name = Annotated[str | None, Option(help="The prefix of the new columns.")]
Alpha = Annotated[float, Option(help="The level, between 0 and 1.")]
PI0_HELP = f"The null share: a number, a call such as 'Storey(0.2)', or {', '.join(SHORT_NAMES)}."
Pi0 = Annotated[str, Option(help=PI0_HELP)]
NTests = Annotated[
    str | None, Option(help="For a table of top hits: each family's full size, or its column.")
]
Output = Annotated[
    str | None,
    Option("--output", "-o", help="A .csv, .tsv (either with .gz), .parquet or .arrow file."),
]
Format = Annotated[
    str | None,
    Option("--format", help="csv, tsv, csv.gz, tsv.gz, parquet or arrow, whatever the name."),
]
Sheet = Annotated[str | None, Option(help="The worksheet of an xlsx file.")]
Discoveries = Annotated[
    bool, Option("--discoveries", help="Write the rejected rows alone, never holding the table.")
]
Procedures = Annotated[
    list[str] | None,
    Option(
        "--procedure",
        help="sl, bh, mfdp, qvalue, simes, kr, hierarchical, a method of adjust, or a call such "
        "as 'BH(0.1, pi0=\"storey\")'. May be repeated.",
    ),
]

CONSTRUCTORS = PROCEDURES | {name: getattr(fdr.pi0, name) for name in fdr.pi0.__all__}


def _call(text: str, constructors: Mapping[str, Any]) -> Any:
    """The value that a call spells. Only literals and these constructors are evaluated."""

    def build(node: ast.expr) -> Any:
        if not isinstance(node, ast.Call):
            return ast.literal_eval(node)
        name = ast.unparse(node.func).rpartition(".")[2]
        if name not in constructors:
            raise FDRError(f"Unknown name {name!r} in {text!r}. Known: {', '.join(constructors)}.")
        keywords = {str(keyword.arg): build(keyword.value) for keyword in node.keywords}
        return constructors[name](*map(build, node.args), **keywords)

    try:
        return build(ast.parse(text.strip(), mode="eval").body)
    except FDRError:
        raise
    except (SyntaxError, ValueError, TypeError) as error:
        reason = str(error) if isinstance(error, TypeError) else "write it as in Python"
        raise FDRError(f"Cannot understand {text!r}: {reason}.") from None


def number_or_name(text: str | None) -> Any:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def parse_pi0(text: str | None) -> Any:
    return _call(text, CONSTRUCTORS) if text and "(" in text else number_or_name(text)


def parse_procedure(text: str) -> Any:
    return _call(text, CONSTRUCTORS) if "(" in text else named(text)


def parse_null(text: str) -> Any:
    if "(" not in text:
        return text
    from scipy import stats

    return _call(
        text, {name: getattr(stats, name) for name in ("norm", "t", "logistic", "laplace")}
    )
