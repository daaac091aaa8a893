"""Archives: many files in one tube, each a pool behind its own pair of primers, with a catalogue that lists them.

This package has nothing to do with the zip and tar files of `parsing.archives`.
"""
