"""Tables in CSV files and workbooks: their cells, headers and numbers."""
