"""From cells of text to typed columns, whatever the format that held them."""
