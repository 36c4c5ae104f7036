"""Standard models, each solved by the engine."""
