"""From what the user names to a Source: a Feed gives the numbers as read, and one adapter gives them a range."""
