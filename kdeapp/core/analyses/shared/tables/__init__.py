"""Tables and GIS files that several analyses share."""
