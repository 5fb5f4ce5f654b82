"""Propagated features by a dense solve that shares no code with the product."""

import numpy as np


def check_features(features, graph, inputs):
    """`inputs` maps nodes to their rows of X, which are zero for the others. Returns the rows of Z."""
    nodes = list(graph.nodes)
    position = {node: i for i, node in enumerate(nodes)}
    A = np.zeros((len(nodes), len(nodes)))
    for u, v, weight in graph.edges():
        A[position[u], position[v]] = weight
        if not graph.directed:
            A[position[v], position[u]] = weight
    degree = A.sum(axis=1, keepdims=True)
    divisor = np.where(degree == 0, 1, degree)
    if features.norm == "walk":
        P, scale = A / divisor, 1
    else:
        P, scale = A / np.sqrt(divisor) / np.sqrt(divisor).T, np.maximum(np.sqrt(degree), 1)
    columns, teleport = features.shape[1], features.teleport
    X = np.array([inputs.get(node, np.zeros(columns)) for node in nodes], float).reshape(-1, columns)
    exact = teleport * np.linalg.solve(np.eye(len(nodes)) - (1 - teleport) * P, X)

    found = features.to_numpy()
    assert found.shape == exact.shape == features.shape
    own_rounding = 2e-16 * np.abs(X).max(initial=0) / teleport
    assert np.all(np.abs(found - exact) <= features.error_bound * scale + own_rounding)
    return dict(zip(nodes, found, strict=True))
