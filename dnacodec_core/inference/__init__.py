"""Chooses the recipe of a decode, and works it out from the reads where none fits."""
