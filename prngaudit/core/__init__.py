"""What every layer shares: errors, numbers, the source interface, verdicts and compilation."""
