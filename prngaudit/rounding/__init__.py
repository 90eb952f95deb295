"""How a number was written, for every command."""
