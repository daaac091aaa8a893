"""One whole decode: it chooses the recipe, runs `recovery` on the reads, and writes the file and its reports."""
