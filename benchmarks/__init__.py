"""Speed, memory and coverage, measured beside peers. Run `python -m benchmarks`."""
