"""Collections whose vectors live on Dask workers. `batch`, for `top_many`, stands apart from the rest.

    memory      how much a worker can take
    activity    shows the scheduler that a worker is in use
    shard       on a worker: a copy of the graph and some of the vectors, driven by messages
    connection  the ordered queue of messages to one shard, and the watch on its worker
    journal     turns the driver's committed changes into messages
    keys        which nodes are keys, and which shard has each
    placement   puts keys on shards and takes them off
    recovery    finds workers for the keys that have none, or waits for some
    manager     one collection's shards: asking them, and again after a failure
    handles     the manager behind the methods of the core's collection and vector
    collection  the class that users get

Nothing is ever sent twice. A shard about which there is any doubt is given up, and its vectors are
computed again from the driver's graph. That is why no update can be lost or applied twice.
"""
