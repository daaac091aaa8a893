"""From a config, through the installed plugins, to a pipeline and its recipe."""
