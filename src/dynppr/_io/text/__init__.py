"""Tables of text, which the C++ scanner reads: edge lists and Matrix Market."""
