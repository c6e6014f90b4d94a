"""Slow, plain ways to the answers that Phase I gives. They read only the public views and turns."""

import heapq
from collections import defaultdict

PLAIN_SELF_JOIN = """
    WITH step AS MATERIALIZED (
        SELECT pair_id, iteration, seq, edge_id, cell_id, metres,
               sum(metres) OVER (PARTITION BY pair_id, iteration) AS path_metres
        FROM pair_edge JOIN edge USING (edge_id)
    )
    SELECT a.pair_id AS pair_a, b.pair_id AS pair_b, a.iteration, sum(a.metres) AS shared_metres,
           least(a.path_metres, b.path_metres) AS shorter_metres
    FROM step a JOIN step b USING (iteration, cell_id, edge_id)
    WHERE a.pair_id <> b.pair_id
    GROUP BY a.pair_id, b.pair_id, a.iteration, a.seq - b.seq, shorter_metres
    ORDER BY a.iteration
"""


def plain_similarity(query, decay, min_similarity):
    """{(pair_a, pair_b): (similarity, iteration, shared_metres)}"""
    best = {}
    for row in query(PLAIN_SELF_JOIN):
        value = decay ** (row.iteration - 1) * row.shared_metres / row.shorter_metres
        if value > best.get((row.pair_a, row.pair_b), [min_similarity])[0] + 1e-8:
            best[row.pair_a, row.pair_b] = value, row.iteration, row.shared_metres
    return best


def read_turns(query):
    following = defaultdict(list)
    for from_edge, to_edge in query("SELECT from_edge, to_edge FROM turn"):
        following[from_edge].append(to_edge)
    return following


def dijkstra(following, costs, start):
    """The least cost from the end of one edge to the end of each."""
    reached, queue = {}, [(0.0, start)]
    while queue:
        cost, edge = heapq.heappop(queue)
        if edge not in reached:
            reached[edge] = cost
            for next_edge in following[edge]:
                heapq.heappush(queue, (cost + costs[next_edge], next_edge))
    return reached
