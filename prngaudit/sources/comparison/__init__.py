"""Two feeds, value by value: where they first differ, and why."""
