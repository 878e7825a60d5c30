"""Where to spend a budget, and how sure we are."""
