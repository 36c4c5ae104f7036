"""Reports on derivations: LaTeX, PDF and HTML."""
