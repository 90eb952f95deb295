"""The `resembles` command."""
