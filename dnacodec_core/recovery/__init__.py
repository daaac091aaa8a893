"""Turns batches of reads into the frames that they hold, and those into the file.

Start with `decoder`, which runs a decode from end to end, and with `stages`, which states what a stage must do.

    state, statistics, scheduling     what a decode knows, what it counts, and how it hands out work
    stages/                           the passes over the reads, from the cheapest to the most costly
    leftovers                         the segments that wait for a later stage
    correcting, likelihood_lists,     the ways to make candidate messages, which the stages' tasks call
      cluster_decoding, window_search
    checking, check_budget            the frame's check, which picks among candidates, and how many it can bear
    call_budget                       how often a slow decoder may be called
    evidence, weighed_lists           how frames are weighed where the check is too short for that
    pool_search, sightings            which pools the reads hold
    calibration, code_prior           what the lists know of the errors and of the code's words
    partitioning, linking             splitting a large pool's segments among tasks
    inventory, repair                 the frames that were found, and the erasure code's work on them
    report, diagnosis/, reads_needed  what the user is told
"""
