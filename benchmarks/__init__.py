"""Speed and memory against NGSolve: `python -m benchmarks`."""
