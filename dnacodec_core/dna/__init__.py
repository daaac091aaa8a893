"""Bases, words and messages as arrays, and the machine that builds them."""
