"""Text and LaTeX in, LaTeX out, and the names of symbols."""
