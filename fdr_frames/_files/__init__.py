"""Reading and writing result files. Only `read_table` is public, as `fdr_frames.read_table`."""

from fdr_frames._files.reading import read_table as read_table
