"""CSV and TSV: their layout, their cells, and how each column spells numbers and dates."""
