"""Results as data: figures, tables and words, before anything draws or writes them."""
