"""Measures a run against the strands that it was read from, and writes its channel and its report."""
