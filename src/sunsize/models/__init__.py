"""Physics and money that the studies share. Nothing here reads a file or knows a study."""
