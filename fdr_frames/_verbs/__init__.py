"""The verbs, written once for all engines. Private: import them from `fdr_frames`."""
