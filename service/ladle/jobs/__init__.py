"""What is done with a partition's input: sampling for `ladle run`, thinning for `ladle thin`."""
