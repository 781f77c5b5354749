"""Studies: many runs, their tables, verdicts, figures and report."""
