"""How a response depends on one variable: local polynomial curves, their bands, and centiles."""
