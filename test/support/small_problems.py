"""Random routing problems small enough to enumerate, and each method's formula in plain NumPy or as an LP."""

import itertools
import math

import networkx as nx
import numpy as np
from scipy.optimize import linprog

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.observations.times import WideTimes

KINDS = ("independent", "negative", "ties", "constant", "few_rows", "heavy")


def network_of(edges, **more):
    """Edges are (from, to, free-flow seconds) and perhaps whether one-way. Their ids are e0, e1, …"""
    segments = [
        Segment(id=f"e{k}", from_node=str(a), to_node=str(b), length_m=s, free_flow_s=s, oneway=any(oneway))
        for k, (a, b, s, *oneway) in enumerate(edges)
    ]
    return Network(segments, **more)


def planner_of(network, seconds, **more):
    return srp.Planner(network, srp.fit(network, WideTimes(network.segment_ids, seconds), **more))


def tangle(seed, kind, nodes=7, extra=9):
    """A chain from node 0 to the last, with one-way, parallel and looping segments thrown in."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    ends = [*itertools.pairwise(range(nodes)), *rng.integers(nodes, size=(extra, 2)).tolist()]
    free = [10.0 * max(abs(a - b), 1) * (1 if kind == "ties" else rng.uniform(0.9, 1.1)) for a, b in ends]
    network = network_of([(*end, s, rng.random() < 0.3) for end, s in zip(ends, free, strict=True)])
    return network, delayed(network, kind, rng)


def lattice(seed, kind, across=4, down=4):
    """A grid of nearly equal blocks, in which many routes come close."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(across, down))
    spread = 0 if kind == "ties" else 0.03
    network = network_of([(a, b, 10 * rng.uniform(1 - spread, 1 + spread)) for a, b in grid.edges])
    return network, delayed(network, kind, rng)


def delayed(network, kind, rng):
    """`[row, segment]` times of the given kind."""
    free = network.free_flow_s()
    shape = (5 if kind == "few_rows" else 40, len(free))
    delay = rng.exponential(size=shape) * rng.uniform(0.5, 5, len(free))
    if kind == "negative":
        delay = 0.1 * delay + 9 + rng.uniform(-1, 1, (shape[0], 2)) @ rng.choice([-4.5, 4.5], (2, len(free)))
    elif kind == "ties":
        delay = 2.0 * rng.integers(2, size=shape)
    elif kind == "constant":
        delay[:, rng.random(len(free)) < 0.5] = 3
        delay[:, 1] = delay[:, 0]
    elif kind == "heavy":
        delay = delay**2 - 0.5
    return free + delay


def simple_paths(network, start, goal, closed=()):
    """Every simple path, as a tuple of segment indexes."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(network.node_ids)
    for index, segment in enumerate(network.segments):
        if segment.id not in closed:
            graph.add_edge(segment.from_node, segment.to_node, index)
            if not segment.oneway:
                graph.add_edge(segment.to_node, segment.from_node, index)
    return [tuple(key for *_, key in path) for path in nx.all_simple_edge_paths(graph, start, goal)]


def formula(method, seconds, free_flow_s, x):
    """The worst case of the route `x` under any method but SVC, from the paper's definitions."""
    if isinstance(method, srp.FreeFlow):
        return free_flow_s @ x
    totals = seconds @ x
    if isinstance(method, srp.MeanTime):
        return totals.mean()
    if isinstance(method, srp.Budgeted):
        return seconds.min(axis=0) @ x + np.sort(np.ptp(seconds, axis=0) * x)[::-1][: method.gamma].sum()
    if isinstance(method, srp.Ellipsoidal):
        return totals.mean() + math.sqrt(method.size) * totals.std()
    assert method.epsilon == 0
    return min(t + np.maximum(totals - t, 0).mean() / method.alpha for t in totals)


def polytope_maximum(polytope, x):
    """max u·x over eq. 10, as a linear program in u and the absolute values."""
    directions, support, alpha, theta = polytope
    middle = alpha @ support
    # The solver needs coordinates in which the set is round: with constant segments it is a needle.
    basis, triangle = np.linalg.qr(directions)
    gains = np.linalg.solve(triangle.T, x)
    rows, offsets = np.tile(basis, (len(alpha), 1)), ((support - middle) @ directions.T).ravel()
    eye, budget = np.eye(len(rows)), np.repeat(alpha, len(directions))
    rules = np.block([[rows, -eye], [-rows, -eye], [np.zeros(len(x)), budget]])
    solved = linprog(
        np.r_[-gains, np.zeros(len(rows))],
        rules,
        np.r_[offsets, -offsets, theta],
        bounds=(None, None),
        method="highs-ipm",
    )
    assert solved.success
    return middle @ x - solved.fun
