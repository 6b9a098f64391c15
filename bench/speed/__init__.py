"""The benchmark: what is measured, the goals, and the report."""
