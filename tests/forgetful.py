"""Graphs that don't keep the nodes whose edges have expired."""

import dynppr


def forgetful(*arguments, make=dynppr.Graph, **settings):
    g = make(*arguments, **settings)
    g._state.set_keep_nodes(False)
    return g
