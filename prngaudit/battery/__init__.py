"""Plans which checks see which values, runs them in one pass, and judges what they measure."""
