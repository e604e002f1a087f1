"""Speed and memory beside peers (`python -m benchmarks`), and the simulations in `validation`."""
