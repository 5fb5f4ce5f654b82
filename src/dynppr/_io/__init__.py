"""Reading graphs and streams of updates from files.

`formats` finds a file's format and opens a `Reader`: from `text` for edge lists and matrices, or from `typed`
for all others. Both pick their columns by `columns`, and announce what is in doubt by `guesses`. `read` makes
a whole graph of a reader's rows, and `updates` a stream.
"""
