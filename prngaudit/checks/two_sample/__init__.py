"""The checks of `resembles`: whether some event is more frequent on one side than on the other."""
