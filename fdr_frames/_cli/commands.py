"""The commands. Those of the procedures are made from their table."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import click

import fdr_frames as fdr
from fdr_frames._cli import options as o
from fdr_frames._cli import samples
from fdr_frames._cli.jobs import Job
from fdr_frames._cli.language import speaking_flags
from fdr_frames._cli.values import PARSERS, number_or_name, parse_pi0, parse_procedure
from fdr_frames._core.checking.parameters import choice
from fdr_frames._core.errors import FDRError
from fdr_frames._files.gmt import read_gmt
from fdr_frames._files.replacing import check_writable, replacing
from fdr_frames._procedures.lookup import COMMANDS, Preset, plan_of
from fdr_frames.accessors._procedures import Accessor

# The options that each kind takes, besides --procedure.
PLOTS = {
    "histogram": ["pi0"],
    "qq": [],
    "volcano": ["effect", "label", "min_effect", "highlight"],
    "manhattan": ["chromosome", "position", "label"],
    "support-line": ["alpha", "pi0"],
    "lfdr": ["pi0"],
    "envelope": [],
    "pi0": ["alpha"],
    "rejections": [],
    "weights": [],
}
NEEDED = {"volcano": ["effect"], "manhattan": ["chromosome", "position"]}
PICTURES = ("png", "svg", "pdf")


@click.group(
    epilog="Example: fdr-frames sl results.tsv --by contrast --alpha 0.2 -o out.parquet",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(fdr.__version__, message="fdr-frames %(version)s", help="Show the version.")
def app() -> None:
    """Multiple testing on result files.

    The table goes to -o or to standard output, and the summary and warnings to standard error.
    PATHS are files or globs, which are stacked, or - for standard input.
    """


def command(name: str, example: str, *own: click.Option) -> Callable[[Any], None]:
    """Register a function that takes a `Job`, and its own options by keyword."""
    taken = {each.name for each in own}
    if "beta" in taken:  # The command reads the estimates itself, and makes no Wald test.
        taken.add("min_effect")
    shared = [each for each in o.SHARED if each.name not in taken]

    def register(function: Any) -> None:
        def run(paths: Sequence[str], **values: Any) -> None:
            with speaking_flags({*values}):
                given = {str(each.name): values.pop(str(each.name)) for each in shared}
                function(Job(paths, **given), **values)

        parameters = [click.Argument(["paths"], nargs=-1, required=True), *own, *shared]
        epilog = f"Example: fdr-frames {name} results.tsv --by contrast {example}"
        app.add_command(
            click.Command(
                name, callback=run, params=parameters, help=function.__doc__, epilog=epilog
            )
        )

    return register


def _add_procedure(command_name: str, preset: Preset) -> None:
    has_design = "design" in preset.example

    def run(job: Job, name: str | None, discoveries: bool, **own: Any) -> None:
        if has_design:
            own["design"] = samples.take_design(own)
            if own["design"] is None and own["permuted"] is None:
                raise FDRError("Give the samples as `samples` and `label`, or your own `permuted`.")
        if job.beta and own.get("df") not in (None, getattr(preset.kind, "df", None)):
            raise FDRError(
                "Here `df` is the degree of Lindsey's density, not that of a t-test. Give your "
                "tool's p-values or z-values, in place of `beta` and `se`."
            )
        parsed = {key: PARSERS[key](text) for key, text in own.items() if key in PARSERS}
        parsed |= {key: number_or_name(own[key]) for key in o.numbers_or_columns(preset)}
        job.annotate(preset.kind(**own | parsed), name, discoveries)

    described = getattr(Accessor, command_name.replace("-", "_"), preset.kind)
    run.__doc__ = (described.__doc__ or "").partition("\n")[0].replace("`", "")
    needed = samples.EXAMPLE if has_design else o.example_flags(preset)
    own_options = [*o.own_options(preset), *samples.OPTIONS * has_design]
    name = o.option(
        "--name", "The prefix of the new columns.", command_name if preset.defaults else None
    )
    command(command_name, f"{needed} -o out.tsv".lstrip(), *own_options, name, o.DISCOVERIES)(run)


for _name, _preset in COMMANDS.items():
    _add_procedure(_name, _preset)


@command("summary", "--procedure 'SL(0.1)'", o.PROCEDURES)
def summary(job: Job, procedure: Sequence[str]) -> None:
    """A row for each family and procedure; by default sl, bh and mfdp."""
    job.summary([parse_procedure(text) for text in procedure or ["sl", "bh", "mfdp"]])


@command(
    "bound",
    "--sets pathways.gmt --on probe",
    o.option("--sets", "A GMT file of gene sets.", metavar="FILE"),
    o.column("--on", "The column in which their members are looked up."),
    o.column("--subset", "In place of --sets: a column of true and false, or of labels."),
    o.option(
        "--envelope", "simes, kr, mfdp, or a call. With --samples it is the permutation bound."
    ),
    o.option(
        "--confidence",
        "The probability with which all the bounds hold; 0.95 by default.",
        type=float,
    ),
    *samples.OPTIONS,
)
def bound(job: Job, **own: Any) -> None:
    """How many true signals each set holds at least, even sets chosen after looking."""
    design, confidence = samples.take_design(own), own["confidence"]
    for first, second in (("sets", "subset"), ("envelope", "samples")):
        if own[first] and own.get(second, design):
            raise FDRError(f"Give `{first}` or `{second}`, not both.")
    settings = {} if confidence is None else {"confidence": confidence}
    envelope = parse_procedure(own["envelope"] or "simes")
    if design is not None:
        envelope = fdr.PermFDP(design=design, **settings)
    elif settings and not hasattr(envelope, "confidence"):
        raise FDRError(f"{envelope!r} has no `confidence`.")
    elif settings:
        envelope = replace(envelope, **settings)
    subset = read_gmt(own["sets"]) if own["sets"] else own["subset"]
    job.tabulate(
        [plan_of(envelope)], partial(fdr.bound, envelope=envelope, subset=subset, on=own["on"])
    )


@command(
    "report",
    "-o report.html",
    o.option("--output -o", "An .html file. Without one, the table is printed.", metavar="FILE"),
    o.PROCEDURES,
)
def report(job: Job, output: str | None, procedure: Sequence[str]) -> None:
    """One HTML page with counts, guarantees, plots, top hits and a methods paragraph."""
    replace(job, output=output).report([parse_procedure(text) for text in procedure])


@command(
    "plot",
    "--kind lfdr -o lfdr.png",
    o.option("--output -o", "A .png, .svg or .pdf file.", metavar="FILE"),
    o.option("--kind", f"{', '.join(PLOTS)}. It may also come before the files.", "histogram"),
    o.option("--alpha", "For support-line and pi0.", type=float),
    o.option("--pi0", "For histogram, support-line and lfdr."),
    o.column("--effect", "For volcano: the effects."),
    o.column("--label", "For volcano and manhattan: the names of the top hits."),
    o.option("--highlight", "For volcano: the names to label instead, with commas between."),
    o.column("--chromosome", "For manhattan."),
    o.column("--position", "For manhattan."),
    o.PROCEDURES,
)
def plot(job: Job, output: str | None, kind: str, procedure: Sequence[str], **given: Any) -> None:
    """Draw a plot. For volcano and manhattan, --procedure may be a column such as bh_reject."""
    from fdr_frames._plots import Plots

    if len(job.paths) > 1 and job.paths[0] in PLOTS and not os.path.isfile(job.paths[0]):
        kind, job = job.paths[0], replace(job, paths=job.paths[1:])
    kind = choice("kind", kind, tuple(PLOTS))
    if kind == "volcano" or not job.beta:
        given["min_effect"] = job.min_effect
        job = job if job.beta else replace(job, min_effect=None)
    given["highlight"] = given["highlight"] and given["highlight"].split(",")
    if output is None:
        raise click.UsageError(f"Give the picture's file too, as in -o {kind}.png.")
    picture = choice("the ending of -o", job.format or os.path.splitext(output)[1][1:], PICTURES)
    check_writable(output)
    procedures = [
        text if kind in NEEDED and text.endswith("_reject") else parse_procedure(text)
        for text in procedure
    ]
    given = {
        key: value
        for key, value in (given | {"pi0": parse_pi0(given["pi0"])}).items()
        if value is not None
    }
    for option in given.keys() - set(PLOTS[kind]):
        raise FDRError(f"The {kind} plot takes no `{option}`.")
    most = {"envelope": 1, "weights": 1, "rejections": len(procedures)}.get(kind, kind in NEEDED)
    if not (kind == "weights") <= len(procedures) <= most:
        raise FDRError(f"The {kind} plot takes {'one' if most else 'no'} `procedure`.")
    for option in NEEDED.get(kind, []):
        if option not in given:
            raise FDRError(f"The {kind} plot needs `{option}`, the column of {option}s.")
    first = [given.pop(option) for option in NEEDED.get(kind, [])]
    os.environ["MPLBACKEND"] = "Agg"
    method = getattr(Plots, kind.replace("-", "_"))
    plans = [plan_of(each) for each in procedures if not isinstance(each, str)]
    figure = job.apply(
        job.open(plans),
        plans,
        lambda table, **columns: method(Plots(table), *first, *procedures, **given, **columns),
        keeps_z=False,
    )
    with replacing(output) as image:
        figure.savefig(image, format=picture, dpi=150)


@app.command("demo", epilog="Example: fdr-frames demo")
def demo() -> None:
    """Run three procedures by contrast on the leukemia table that ships with the package."""
    print("Acute lymphoblastic leukemia (Chiaretti et al. 2004): 12,625 probes, four contrasts\n")
    print(fdr.report(fdr.datasets.leukemia(), "sl", "bh", "mfdp", by="contrast"))
