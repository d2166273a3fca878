"""Everything a person sees: the summary, the charts, the explorer and the report."""
