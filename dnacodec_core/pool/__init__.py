"""The pool format: a file to many strands and back, with no knowledge of how a code works."""
