"""The classical checks, with figures that a student can work by hand."""
