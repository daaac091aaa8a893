"""Shows results to people: the web page about a run, plots, and tables for notebooks."""
