"""The one request that graphs, vectors and collections take, and the calls for one ranking or many."""
