"""Prepares raw reads for decoding: it merges mates, finds adapters, and trims reads down to their strands."""
