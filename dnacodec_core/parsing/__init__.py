"""The file formats that hold reads and pools. Nothing here knows of codes."""
