"""What a run shows in the terminal. Nothing here imports a study or a heavy library."""
