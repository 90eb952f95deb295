"""The null hypothesis that two sources have one distribution: how their runs are drawn, taken apart and counted."""
