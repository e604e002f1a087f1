"""Writing figures, tables and reports to files."""
