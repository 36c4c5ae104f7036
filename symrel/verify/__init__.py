"""Claims, verdicts, diagnosis and derivations."""
