"""From a sequencer's files to frames, and from there to the stored file."""
