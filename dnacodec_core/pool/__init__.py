"""The pool format: how a file is laid out in blocks, symbols, frames and header strands."""
