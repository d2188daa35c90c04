"""The causal controller of a battery and other sources on the grid, and its yardstick with perfect foresight."""
