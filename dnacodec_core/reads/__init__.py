"""Containers for reads, and the k-mer and alignment tools that the packages above share."""
