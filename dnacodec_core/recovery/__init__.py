"""From reads to the frames that they hold, and on to the file. Nothing here knows a file format."""
