"""The commands: signatures and help."""

import os
from collections.abc import Callable, Sequence
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

import typer
from typer import Option

import fdr_frames as fdr
from fdr_frames._cli import options as o
from fdr_frames._cli.jobs import Job
from fdr_frames._cli.language import speaking_flags
from fdr_frames._cli.report import aligned
from fdr_frames._cli.values import PARSERS, parse_pi0, parse_procedure
from fdr_frames._core.checking.parameters import choice
from fdr_frames._core.errors import FDRError
from fdr_frames._docstrings import sections
from fdr_frames._files.writing import check_writable, replacing
from fdr_frames._procedures.lookup import COMMANDS, Preset, named, plan_of
from fdr_frames.accessors._procedures import Accessor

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


def command(name: str, example: str, own: Sequence[Parameter] = ()) -> Callable[[Any], None]:
    """Register a function that takes a `Job`, whose fields become options beside its own."""

    def register(function: Any) -> None:
        listed = [*own, *signature(function).parameters.values()]
        taken = [p for p in listed if p.name != "job" and p.kind is not p.VAR_KEYWORD]
        shared = [
            p for p in signature(Job).parameters.values() if p.name not in {t.name for t in taken}
        ]

        def run(**values: Any) -> None:
            with speaking_flags({*values}):
                function(Job(**{p.name: values.pop(p.name) for p in shared}), **values)

        options = [p.replace(kind=Parameter.KEYWORD_ONLY) for p in (shared[0], *taken, *shared[1:])]
        vars(run)["__signature__"] = Signature(options)
        run.__annotations__ = {p.name: p.annotation for p in options}
        app.command(name, help=function.__doc__, epilog=f"Example: fdr-frames {name} {example}")(
            run
        )

    return register


def _add_procedure(command_name: str, preset: Preset) -> None:
    def run(
        job: Job,
        name: o.Name = command_name if preset.defaults else None,
        discoveries: o.Discoveries = False,
        **own: Any,
    ) -> None:
        parsed = {key: PARSERS[key](text) for key, text in own.items() if key in PARSERS}
        job.annotate(preset.kind(**own | parsed), name, discoveries)

    described = getattr(Accessor, command_name.replace("-", "_"), preset.kind)
    run.__doc__ = sections(described)[""].partition("\n")[0].replace("`", "")
    options = o.own_options(preset)
    needed = "".join(
        f" {o.flag(key)} {names if isinstance(names, str) else ' '.join(names)}"
        for key, names in preset.example.items()
    )
    command(command_name, f"results.tsv --by contrast{needed} -o out.tsv", options)(run)


for _name, _preset in COMMANDS.items():
    _add_procedure(_name, _preset)


@command("summary", "results.tsv --by contrast --procedure 'SL(0.1)'")
def summary(job: Job, procedure: o.Procedures = None) -> None:
    """A row for each family and procedure; by default sl, bh and mfdp."""
    job.summary([parse_procedure(text) for text in procedure or ["sl", "bh", "mfdp"]])


@command("plot", "results.tsv --kind lfdr --by contrast -o lfdr.png")
def plot(
    job: Job,
    output: Annotated[str, Option("--output", "-o", help="A .png, .svg or .pdf file.")],
    kind: Annotated[str, Option(help=f"{', '.join(PLOTS)}.")] = "histogram",
    alpha: Annotated[float | None, Option(help="For support-line and pi0.")] = None,
    pi0: Annotated[str | None, Option(help="For histogram, support-line and lfdr.")] = None,
    procedure: o.Procedures = None,
) -> None:
    """Draw a diagnostic plot. --procedure is for envelope and rejections."""
    from fdr_frames._plots import Plots

    kind = choice("kind", kind, PLOTS)
    picture = choice("the ending of -o", job.format or os.path.splitext(output)[1][1:], PICTURES)
    check_writable(output)
    procedures = [parse_procedure(text) for text in procedure or []]
    given = {"alpha": alpha, "pi0": parse_pi0(pi0)}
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
    method = kind.replace("-", "_")
    figure = job.apply(
        job.open(),
        [plan_of(each) for each in procedures],
        lambda table, **given: getattr(Plots(table), method)(*procedures, **keywords, **given),
    )
    with replacing(output) as image:
        figure.savefig(image, format=picture, dpi=150)


@app.command("demo", epilog="Example: fdr-frames demo")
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
