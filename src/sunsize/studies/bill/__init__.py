"""What a load costs on each plan."""
