"""Steps: each turns a table into a table. `pipeline` runs a list of them; see docs/steps.md."""
