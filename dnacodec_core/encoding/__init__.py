"""Turns a file into the oligos of a pool, and writes them as an order with its recipe."""
