"""Vectors and collections: how they are made, named and read."""
