"""Works out a lost recipe from the reads alone. See docs/lost-recipe.md.

The way from reads to a recipe, module by module:

1. `sample` turns a batch into plain reads, and merges their mates.
2. `size_groups` picks out reads of one size, as they are or cut at their primers and adapters, so that they can be
   stacked as the rows of a matrix. Where few reads are free of errors, the rows are the consensus of clusters.
3. `columns` finds the columns of that matrix that vary, since those hold the strand.
4. `signatures` finds the exact columns and the machine's order of bases: only the right ones show the signature of an
   indel code, which is one VT class or a valid suffix.
5. `candidates` lists the recipes that could have written those strands. It tries each of the installed `chains` of
   components, and asks each constraint to guess its own settings, so no module here names a plugin.
6. `search` runs all these steps, and decodes with each candidate until one gives a header.
7. `flanks` then reads off what stands around the strands.
"""
