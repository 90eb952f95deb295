"""A source as git has it at another revision, run in a process of its own."""
