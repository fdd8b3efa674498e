"""A plain model of graphq, sharing no code with it, and random inputs for the two."""
