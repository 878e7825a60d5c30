"""One module for each table that compare.py prints."""
