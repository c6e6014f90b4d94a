"""The maps on which Phase I is tested."""

import random
from itertools import pairwise

from tests.maps import Map


def line():
    """Stops A to E at 100, 400, 900, 1,100 and 1,400 m on the top of a 4,000 m one-way loop."""
    city = Map()
    city.way((0, 0), (1500, 0), oneway="yes", name="High Street")
    city.way((1500, 0), (1500, -500), (0, -500), (0, 0), oneway="yes", name="Back Lane")
    for stop_id, east in zip("ABCDE", (100, 400, 900, 1100, 1400), strict=True):
        city.stop(stop_id, east, -5, bearing=90)
    return city


def grid(stops=12, seed=1):
    """Two-way streets with equal blocks, so that most drives tie with several others."""
    return _scatter_stops(Map().grid(5, 4), 5, 4, stops, seed)


def one_way_grid(stops=12, seed=2):
    """Alternating one-way streets, with a fast two-way road around them."""
    city = Map()
    corners = [(0, 0), (1000, 0), (1000, 800), (0, 800), (0, 0)]
    for (x0, y0), (x1, y1) in pairwise(corners):
        blocks = (abs(x1 - x0) + abs(y1 - y0)) // 200
        points = [
            (x0 + (x1 - x0) * i // blocks, y0 + (y1 - y0) * i // blocks) for i in range(blocks + 1)
        ]
        city.way(*points, highway="primary")
    for row in range(1, 4):
        city.way(*[(x * 200, row * 200) for x in range(6)], oneway="yes" if row % 2 else "-1")
    for column in range(1, 5):
        city.way(*[(column * 200, y * 200) for y in range(5)], oneway="yes" if column % 2 else "-1")
    return _scatter_stops(city, 6, 5, stops, seed)


def ring():
    """One way round. Two long rides share two separate stretches, one at each end."""
    city = Map()
    city.way((0, 0), (600, 0), (600, 600), (0, 600), (0, 0), oneway="yes")
    places = [
        (50, -5),
        (270, -5),
        (520, -5),
        (605, 130),
        (605, 410),
        (440, 605),
        (90, 605),
        (-5, 260),
    ]
    for number, place in enumerate(places):
        city.stop(f"R{number}", *place)
    return city


def star():
    """Eight dead ends that meet at one junction, and two stops at one point."""
    city = Map()
    for east in (-400, 0, 400):
        for north in (-400, 0, 400):
            if east or north:
                city.way((0, 0), (east, north))
                city.stop(f"{east},{north}", east * 0.7 + north / 80, north * 0.7 - east / 80)
    return city.stop("twin", 280, -5)


def _scatter_stops(city, columns, rows, stops, seed):
    rng = random.Random(seed)
    for number in range(stops):
        kerb = rng.choice((-5, 5))
        if number % 2:
            east = 200 * rng.randrange(columns - 1) + rng.randint(30, 170)
            city.stop(f"S{number}", east, 200 * rng.randrange(rows) + kerb)
        else:
            north = 200 * rng.randrange(rows - 1) + rng.randint(30, 170)
            city.stop(f"S{number}", 200 * rng.randrange(columns) + kerb, north)
    return city
