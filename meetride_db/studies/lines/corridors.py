"""Clusters riders' stop pairs by Phase I's similarity, and finds the spine of each cluster."""

import random

import igraph
import numpy as np

from meetride_db.solver import Array, SimilarPairs
from meetride_db.studies.ways import Ways

_MOST_PAIRS = 4000  # the busiest; comparing them takes the square of their number


def spines(
    ways: Ways, people: Array, drives: Array, similar: SimilarPairs
) -> list[tuple[int, int]]:
    """Return for each corridor the pair that most of its riders lie along, the busiest first."""
    quickest = ways[ways.best(ways.longest_ride - drives[ways.pickup, ways.dropoff])]
    ends = np.column_stack([quickest.pickup, quickest.dropoff])
    pairs, firsts, numbers = np.unique(ends, axis=0, return_index=True, return_inverse=True)
    riders = np.bincount(numbers.ravel(), people[quickest.request])
    busiest = np.sort(np.argsort(-riders, kind="stable")[:_MOST_PAIRS])
    pairs, riders = pairs[busiest], riders[busiest]
    a, b, similarity = similar(quickest.request[firsts[busiest]], pairs[:, 0], pairs[:, 1])
    graph = igraph.Graph(len(pairs), np.column_stack([a, b]))
    graph.es["weight"] = similarity * riders[a] * riders[b]
    igraph.set_random_number_generator(random.Random(0))
    clusters = graph.community_leiden("modularity", weights="weight", n_iterations=4)
    # A long pair is similar to every pair along it, so it gathers the most.
    along = riders.copy()
    np.add.at(along, np.append(a, b), np.tile(similarity, 2) * riders[np.append(b, a)])
    along *= np.sqrt(drives[pairs[:, 0], pairs[:, 1]])
    by_riders = sorted(clusters, key=lambda members: -riders[members].sum())
    return [tuple(pairs[members[along[members].argmax()]].tolist()) for members in by_riders]
