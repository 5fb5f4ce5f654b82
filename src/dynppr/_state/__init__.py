"""One graph's engine, labels and lock, and the way in which a change is committed and announced."""
