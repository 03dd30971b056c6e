"""The methods, with their arithmetic, decay and random numbers."""
