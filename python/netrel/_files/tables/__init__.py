"""Tables, from the text or workbook that holds them to their edges, nodes or records."""
