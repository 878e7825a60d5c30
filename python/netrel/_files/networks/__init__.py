"""The formats that hold a whole network."""
