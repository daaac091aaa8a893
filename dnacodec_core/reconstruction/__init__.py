"""Trace reconstruction: from the reads of one strand to the words that it may be, the most probable first."""
