"""Tries recipes on simulated channels (`simulate`, `trial` and `sweep`), and computes the paper's results."""
