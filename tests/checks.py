"""What every vector promises, checked against the oracle."""

import numpy as np

# The dense solve's own rounding.
ORACLE_ERROR = 2e-15


def check_forward(vector, model, seeds):
    """`seeds` maps node to weight, or is None for global PageRank."""
    teleport, scores, bound = vector.teleport, vector.to_numpy(), vector.error_bound
    errors = np.abs(scores - model.forward(seeds, teleport, vector.dangling))
    assert errors.sum() <= bound + ORACLE_ERROR / teleport
    assert (scores >= 0).all()

    estimates, residuals = model.dense(vector.estimates()), model.dense(vector.residuals())
    shares = model.shares(seeds)
    walk = model.transitions(shares if vector.dangling == "restart" else None)
    fed = (1 - teleport) * estimates @ walk + teleport * shares
    rounding = 1e-12 / teleport + 0.1 * np.abs(residuals).sum()
    assert np.abs(estimates + teleport * residuals - fed).sum() <= 1e-11
    assert np.abs(scores - np.maximum(estimates + teleport * residuals, 0)).sum() <= 1e-11
    assert bound <= (1 - teleport) * np.abs(residuals).sum() + rounding

    if vector.eps is not None:
        thresholds = vector.eps * model.degrees()
        assert (np.abs(residuals) <= thresholds * (1 + 1e-9) + 1e-15 / teleport).all()
        assert bound <= thresholds.sum() + 1e-13 / teleport
        is_plain = not model.directed and set(model.arcs().values()) <= {1} and seeds is not None
        if is_plain and all(model.out[seed] for seed in seeds):
            assert (errors <= thresholds + 1e-14).all()


def check_reverse(vector, model, target):
    teleport, scores, bound = vector.teleport, vector.to_numpy(), vector.error_bound
    errors = np.abs(scores - model.reverse(target, teleport, vector.dangling))
    assert errors.max() <= bound + ORACLE_ERROR / teleport
    assert bound <= vector.eps
    assert (scores >= 0).all()

    estimates, residuals = model.dense(vector.estimates()), model.dense(vector.residuals())
    fed = (1 - teleport) * model.transitions() @ estimates + teleport * model.dense({target: 1})
    assert np.abs(estimates + teleport * residuals - fed).max() <= 1e-11
    assert np.abs(residuals).max() <= vector.eps


def check_targets(vector, model, targets):
    """`targets` maps node to a weight of either sign."""
    truth = model.reverse_sum(targets, vector.teleport, vector.dangling)
    scores, slack = vector.to_numpy(), sum(map(abs, targets.values())) * ORACLE_ERROR / vector.teleport
    assert vector.targets == targets
    assert np.abs(scores - truth).max() <= vector.error_bound + slack
    assert vector.error_bound <= vector.eps
    for node, score, exact in zip(model.nodes, scores, truth, strict=True):
        low, high = vector.bounds(node)
        assert low <= vector[node] == score <= high
        assert low - slack <= exact <= high + slack
    ranking = sorted(zip(model.nodes, scores, strict=True), key=lambda pair: -pair[1])
    assert list(vector.to_dict().items()) == [pair for pair in ranking if pair[1] != 0]
    assert vector.top(5) == [pair for pair in ranking if pair[1] > 0][:5]


def ranking_of(vector, nodes):
    """What `top` must give, worked out from single reads."""
    return sorted(((u, score) for u in nodes if (score := vector[u]) > 0), key=lambda pair: -pair[1])


def check_proved(listed, truth, k=10, rtol=0.01):
    """The three promises of a proved ranking. `truth` has the exact score of each allowed node."""
    slack, scores = 1e-10, dict(listed)
    assert len(scores) == len(listed) <= k
    assert list(scores.values()) == sorted(scores.values(), reverse=True)
    for node, score in listed:
        assert score > 0
        assert abs(score - truth[node]) <= rtol * truth[node] + slack
    least = min(truth[node] for node in scores) if len(listed) == k else 0
    assert (
        max((truth[node] for node in truth.keys() - scores.keys()), default=0) <= (1 + rtol) * least + slack
    )
