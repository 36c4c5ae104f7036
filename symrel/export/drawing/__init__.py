"""State diagrams, networks, block diagrams and fault trees, laid out once for both TikZ and SVG."""
