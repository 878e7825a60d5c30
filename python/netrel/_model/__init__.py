"""The network, how its components fail, and when it counts as up."""
