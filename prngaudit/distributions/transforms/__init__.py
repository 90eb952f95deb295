"""The probability transforms, which turn a sampler's values into uniform ones."""
