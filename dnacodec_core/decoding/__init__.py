"""One whole decode as a user sees it: choose the recipe, run `recovery` on the reads, and write the results.

`session` does that for batches of reads, wherever they come from, and `files` adds all that concerns files.
"""
