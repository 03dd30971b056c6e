"""Events that need a schema become JSON here, and from then on take the path of any other."""
