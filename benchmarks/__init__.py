"""Speed and memory, as ratios against peers in the same run. docs/benchmarks.md has the current figures."""
