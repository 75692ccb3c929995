"""The `fdr-frames` command. Private as Python; its commands and options are the interface."""

from fdr_frames._cli.entry import main as main
