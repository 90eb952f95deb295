"""The null hypotheses: what the samples should be, and how they become the uniforms that every check can read."""
