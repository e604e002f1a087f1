"""Building the installers, and trying them out. docs/packaging.md explains."""
