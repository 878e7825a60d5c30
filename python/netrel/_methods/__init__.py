"""The choice of method, and the options of a run."""
