"""Where schemas come from: a registry, or a file. `formats/schemas/` decodes by them."""
