"""How a setting is declared, and its types."""
