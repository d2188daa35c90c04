"""One package for each study; `registry` lists them."""
