"""Structure functions, decision diagrams, networks, bounds, importance and signatures."""
