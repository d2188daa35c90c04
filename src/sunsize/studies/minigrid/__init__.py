"""One plant for one load, at the least net present cost."""
