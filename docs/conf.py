"""The manual as a site. `python scripts/run.py docs` builds it into build/site."""

import shutil
from pathlib import Path

from docutils import nodes
from sphinx import addnodes

import fdr_frames
from scripts.public_names import public_names

PAGES = "primer choosing recipes frames coming-from checks-and-plots command-line scale simulation"
REFERENCE = "api methods validation performance architecture"

project = html_title = "fdr-frames"
release = fdr_frames.__version__
root_doc = "README"
include_patterns = ["*.md", "docs/*.md", "tutorials/*.ipynb", "fdr_frames/datasets/CREDIT.md"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
default_role = "code"
autodoc_typehints = "none"
napoleon_use_rtype = False
myst_heading_anchors = 3
nb_execution_mode = "off"  # The tests run the tutorials.


def _contents(caption, pages):
    return (
        f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n"
        + "\n".join(pages)
        + "\n```\n"
    )


def _entries():
    for title, members in public_names().items():
        yield f"\n## {title}\n\n```{{eval-rst}}"
        for name, thing in members.items():
            if name.startswith("frame.") or name.endswith(".for_cost"):
                yield f".. automethod:: {thing.__module__}::{thing.__qualname__}\n"
            else:
                kind = "class" if isinstance(thing, type) else "function"
                yield f".. auto{kind}:: {name.replace('fdr', 'fdr_frames', 1)}\n"
        yield "```"


def _complete(app, name, source):
    """What only the site has is added here, so that the pages read well in the repository too."""
    if name == root_doc:
        source[0] += _contents("Manual", (f"docs/{page}" for page in PAGES.split()))
        source[0] += _contents("Tutorials", ["tutorials/*"])
        pages = (f"docs/{page}" for page in REFERENCE.split())
        source[0] += _contents(
            "Reference",
            [*pages, "CONTRIBUTING", "CHANGELOG", "Data credit <fdr_frames/datasets/CREDIT>"],
        )
    elif name == "docs/api":
        source[0] += "\n".join(_entries())


def _as_users_write_it(app, tree):
    for node in tree.findall(addnodes.desc_addname):
        text = node.astext()
        short = {"Accessor.": "frame.fdr.", "Verbs.": "frame.fdr.", "Plots.": "frame.fdr.plot."}
        node[:] = [nodes.Text(short.get(text, text.replace("fdr_frames", "fdr")))]


def _add_index(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", _complete)
    app.connect("doctree-read", _as_users_write_it)
    app.connect("build-finished", _add_index)
