"""Codes: messages to strands and back, with no knowledge of files."""
