"""Turns the files, folders, archives and pipes that a user names into batches of reads. Nothing here knows of codes.

For reads, other packages use only `batches.ReadFiles`. A path becomes batches in these steps:

1. Find the files. `discovery` walks the folders and looks into each file. `archives` lists the members of tar and zip
   files, and `stored_files` gives a file's bytes wherever it is stored.
2. Undo the packing. `decompression` removes compression. `streams` gives text one encoding and one kind of line end,
   and `filler` drops long stretches of zeros and white space from it.
3. Parse. `detect` tells the format from the content, and `unsupported` names the formats that need another program.
   The parsers are `fastx`, `sam`, `sheets` and `workbooks`. They hand each record to `records`, which checks it with
   `alphabet`. Regular FASTQ, FASTA and lists take the compiled `fast_path` instead. Both ways end in `parsed_reads`,
   where `read_names` has reduced each name to a key that mates share.
4. Choose the files. `selection` leaves out what `classification` takes for index reads, orders and reports, and
   `duplicate_files` finds the reads that were delivered twice.
5. Pair the mates. `pairing` decides which files belong together, and `mates` matches their reads by name. Reads that
   must wait long for their mates go to disk in `distant_mates`.
6. Cut the reads into batches of bounded size, in `batches`.

Any step may find a file damaged, and says so with the types in `damage`.

A vendor's prices take a way of their own. `price_grids.read_price_grid` reads the file with `small_tables`, finds its
headings and prices with `price_layouts`, and reads each of those with `price_text`.
"""
