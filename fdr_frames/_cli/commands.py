"""The commands: signatures and help."""

import os
from typing import Annotated

import typer
from typer import Argument, Option

import fdr_frames as fdr
from fdr_frames._cli import options as o
from fdr_frames._cli.jobs import Job
from fdr_frames._cli.report import aligned
from fdr_frames._core.checking.parameters import choice
from fdr_frames._core.errors import FDRError
from fdr_frames._files.cells import TextTable
from fdr_frames._files.writing import check_writable, replacing
from fdr_frames._procedures.lookup import named, plan_of

PLOTS = ("histogram", "support-line", "lfdr", "envelope", "pi0", "rejections")
PICTURES = ("png", "svg", "pdf")

app = typer.Typer(
    help="Multiple testing on result files. The table goes to -o or to standard output, and the "
    "summary and warnings to standard error.",
    epilog="Example: fdr-frames sl results.tsv --by contrast --alpha 0.2 -o out.parquet",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fdr-frames {fdr.__version__}")
        raise typer.Exit


@app.callback()
def _global_options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command(epilog="Example: fdr-frames sl results.tsv --by contrast --pi0 storey -o out.tsv")
def sl(
    files: o.Files,
    p: o.P = None,
    by: o.By = None,
    alpha: o.Alpha = 0.2,
    pi0: o.Pi0 = "1",
    name: o.Name = None,
    discoveries: o.Discoveries = False,
    output: o.Output = None,
    format: o.Format = None,
    sheet: o.Sheet = None,
) -> None:
    """The support line: bound the chance that the last rejection is false."""
    job = Job(files, p, by, output, format, sheet)
    job.annotate(fdr.SL(alpha, o.parse_pi0(pi0)), name, discoveries)


@app.command(epilog="Example: fdr-frames bh 'results*.tsv' --discoveries -o hits.tsv")
def bh(
    files: o.Files,
    p: o.P = None,
    by: o.By = None,
    alpha: o.Alpha = 0.05,
    pi0: o.Pi0 = "1",
    n_tests: o.NTests = None,
    weights: Annotated[str | None, Option(help="A column of weights.")] = None,
    name: o.Name = None,
    discoveries: o.Discoveries = False,
    output: o.Output = None,
    format: o.Format = None,
    sheet: o.Sheet = None,
) -> None:
    """Benjamini-Hochberg: bound the mean share of false rejections."""
    procedure = fdr.BH(alpha, o.parse_pi0(pi0), o.number_or_name(n_tests), weights)
    Job(files, p, by, output, format, sheet).annotate(procedure, name, discoveries)


@app.command(epilog="Example: fdr-frames mfdp results.tsv --by contrast --gamma 0.1 -o out.csv")
def mfdp(
    files: o.Files,
    p: o.P = None,
    by: o.By = None,
    gamma: Annotated[float, Option(help="The bound on the share of false rejections.")] = 0.05,
    thresholds: Annotated[tuple[float, float], Option(help="The range of cut-offs.")] = (0, 0.1),
    c: Annotated[
        float | None, Option("--c", help="The envelope's offset; 1/(2m) if unset.")
    ] = None,
    improve: Annotated[bool, Option("--improve", help="Use the improved envelope.")] = False,
    name: o.Name = None,
    discoveries: o.Discoveries = False,
    output: o.Output = None,
    format: o.Format = None,
    sheet: o.Sheet = None,
) -> None:
    """Bound the median share of false rejections."""
    procedure = fdr.MFDP(gamma, thresholds, c, improve)
    Job(files, p, by, output, format, sheet).annotate(procedure, name, discoveries)


@app.command(epilog="Example: fdr-frames qvalue results.tsv --by contrast -o out.tsv.gz")
def qvalue(
    file: o.File,
    p: o.P = None,
    by: o.By = None,
    alpha: o.Alpha = 0.05,
    pi0: o.Pi0 = "smoother",
    name: o.Name = "qvalue",
    output: o.Output = None,
    format: o.Format = None,
    sheet: o.Sheet = None,
) -> None:
    """Q-values, as R's qvalue gives them."""
    Job([file], p, by, output, format, sheet).annotate(fdr.BH(alpha, o.parse_pi0(pi0)), name)


@app.command(epilog="Example: fdr-frames adjust results.tsv --method hommel -o out.arrow")
def adjust(
    files: o.Files,
    p: o.P = None,
    by: o.By = None,
    method: Annotated[
        str, Option(help="BY, bonferroni, holm, hochberg, hommel, sidak or holm-sidak.")
    ] = "holm",
    alpha: o.Alpha = 0.05,
    n_tests: o.NTests = None,
    name: o.Name = None,
    discoveries: o.Discoveries = False,
    output: o.Output = None,
    format: o.Format = None,
    sheet: o.Sheet = None,
) -> None:
    """A classical correction."""
    procedure = fdr.Adjust(method, alpha, o.number_or_name(n_tests))
    Job(files, p, by, output, format, sheet).annotate(procedure, name, discoveries)


@app.command(epilog="Example: fdr-frames lfdr results.tsv --z t --by contrast -o out.tsv")
def lfdr(
    file: o.File,
    p: o.P = None,
    z: Annotated[
        list[str] | None, Option("--z", help="A column of z-values, in place of p.")
    ] = None,
    by: o.By = None,
    density: Annotated[str | None, Option(help="grenander, kernel, lindsey or npmle.")] = None,
    pi0: Annotated[str | None, Option(help=o.PI0_HELP)] = None,
    null: Annotated[
        str, Option(help="theoretical, empirical, or a distribution such as 't(10)'.")
    ] = "theoretical",
    basis: Annotated[str, Option(help="For lindsey: polynomial or spline.")] = "polynomial",
    df: Annotated[int, Option(help="For lindsey: the degrees of freedom.")] = 7,
    name: o.Name = None,
    output: o.Output = None,
    format: o.Format = None,
    sheet: o.Sheet = None,
) -> None:
    """Local fdr: the estimated chance that each hypothesis is null."""
    if p and z:
        raise FDRError("Give --p or --z, not both.")
    procedure = fdr.LocalFDR(density, o.parse_pi0(pi0), o.parse_null(null), basis, df)
    Job([file], z or p, by, output, format, sheet, is_z=bool(z)).annotate(procedure, name)


@app.command(epilog="Example: fdr-frames hierarchical results.tsv --by probe -o out.tsv")
def hierarchical(
    file: o.File,
    by: o.By = None,
    p: o.P = None,
    alpha: o.Alpha = 0.05,
    name: o.Name = None,
    output: o.Output = None,
    format: o.Format = None,
    sheet: o.Sheet = None,
) -> None:
    """Which families have any signal, then which tests within them."""
    Job([file], p, by, output, format, sheet).annotate(fdr.Hierarchical(alpha), name)


@app.command(epilog="Example: fdr-frames summary results.tsv --by contrast --procedure 'SL(0.1)'")
def summary(
    file: o.File,
    procedure: o.Procedures = None,
    p: o.P = None,
    by: o.By = None,
    output: o.Output = None,
    format: o.Format = None,
    sheet: o.Sheet = None,
) -> None:
    """A row for each family and procedure; by default sl, bh and mfdp."""
    procedures = [o.parse_procedure(text) for text in procedure or ["sl", "bh", "mfdp"]]
    Job([file], p, by, output, format, sheet).summary(procedures)


@app.command(epilog="Example: fdr-frames plot results.tsv --kind lfdr --by contrast -o lfdr.png")
def plot(
    file: Annotated[str, Argument(help="A results file, or - for standard input.")],
    output: Annotated[str, Option("--output", "-o", help="A .png, .svg or .pdf file.")],
    kind: Annotated[str, Option(help=f"{', '.join(PLOTS)}.")] = "histogram",
    p: o.P = None,
    by: o.By = None,
    alpha: Annotated[float | None, Option(help="For support-line and pi0.")] = None,
    pi0: Annotated[str | None, Option(help="For histogram, support-line and lfdr.")] = None,
    procedure: o.Procedures = None,
    sheet: o.Sheet = None,
) -> None:
    """Draw a diagnostic plot. --procedure is for envelope and rejections."""
    from fdr_frames._plots import Plots

    kind = choice("--kind", kind, PLOTS)
    picture = choice("the ending of -o", os.path.splitext(output)[1][1:], PICTURES)
    check_writable(output)
    procedures = [o.parse_procedure(text) for text in procedure or []]
    given = {"alpha": alpha, "pi0": o.parse_pi0(pi0)}
    keywords = {option: value for option, value in given.items() if value is not None}
    takes = {
        "histogram": ["pi0"],
        "support-line": ["alpha", "pi0"],
        "lfdr": ["pi0"],
        "pi0": ["alpha"],
    }
    for option in keywords.keys() - set(takes.get(kind, [])):
        raise FDRError(f"The {kind} plot takes no --{option}.")
    if len(procedures) > {"envelope": 1, "rejections": len(procedures)}.get(kind, 0):
        raise FDRError(
            "--procedure goes once with envelope, or any number of times with rejections."
        )
    os.environ["MPLBACKEND"] = "Agg"
    job = Job([file], p, by, None, None, sheet)
    loaded = job.load()
    draw = getattr(Plots(TextTable(loaded.frame)), kind.replace("-", "_"))
    with loaded.naming_lines():
        figure = draw(*procedures, **keywords, **job.columns(loaded.frame.columns))
    with replacing(output) as image:
        figure.savefig(image, format=picture, dpi=150)


@app.command(epilog="Example: fdr-frames demo")
def demo() -> None:
    """Run three procedures by contrast on the leukemia table that ships with the package."""
    procedures = [named(name) for name in ("sl", "bh", "mfdp")]
    lines = fdr.summary(fdr.datasets.leukemia(), *procedures, by="contrast")
    print("Acute lymphoblastic leukemia (Chiaretti et al. 2004): 12,625 probes, four contrasts\n")
    print(
        aligned(
            lines.select("contrast", "procedure", "tests", "rejections", "threshold", "fdp_outer")
        )
    )
    print("\nfdp_outer estimates the share of false rejections in the worse half of them.")
    for procedure in procedures:
        print(f"{type(procedure).__name__}: {plan_of(procedure).guarantee}.")
