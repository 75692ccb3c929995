"""The procedures, one method to a file. Private: import them from `fdr_frames`."""
