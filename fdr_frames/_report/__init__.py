"""A result to read, to show and to cite."""

from fdr_frames._report.results import Results as Results
from fdr_frames._report.results import report as report
