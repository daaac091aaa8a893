"""Measures a sequencing run against the strands that it was read from."""
