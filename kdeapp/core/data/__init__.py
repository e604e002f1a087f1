"""Files become tables, and tables become checked samples."""
