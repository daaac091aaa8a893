"""Tools around the codec: planning, inspection, simulation and the paper's results."""
