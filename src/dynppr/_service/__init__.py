"""`dynppr serve`: a graph over HTTP. It needs the `serve` extra.

`front` takes a request through `guard` (who may ask), `intake` (how much they may send) and `bodies` (what
they may say) to a route in `app`. That hands it to `scheduler`, which says when and where it runs.
"""
