"""The data panel: the list of columns, the table of rows and the import preview."""
