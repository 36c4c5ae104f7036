"""Reports, drawings and generated code."""
