"""An area, an outline and a road network, as ways to measure the drive to the nearest station."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from .._checks import Array, Range, optional
from ._files import MILES

#: Scatter this many stations; return the mean distance (miles) from a vehicle to the nearest.
Experiment = Callable[[np.random.Generator, int], float]

_VEHICLES = 300
_MILES_A_DEGREE = 69.093  # of a great circle on a sphere of the Earth's mean radius


def plane(area: float, norm: int) -> Experiment:
    """A square of `area` square miles that wraps round, so that it has no edges."""
    side = np.sqrt(area)

    def experiment(rng: np.random.Generator, count: int) -> float:
        stations = KDTree(side * rng.random((count, 2)), boxsize=side)
        return float(stations.query(side * rng.random((_VEHICLES, 2)), p=norm)[0].mean())

    return experiment


def outline(geojson: Mapping[str, Any], norm: int) -> tuple[Experiment, float]:
    """The land inside GeoJSON's polygons, and its area in square miles."""
    shapely = optional("shapely")
    crs = str(geojson.get("crs") or "CRS84")
    if not any(name in crs for name in ("CRS84", "4326", "4269", "4258")):
        raise ValueError(f"the outline is projected ({crs}); save it as longitude and latitude")
    try:
        shapes = [shapely.geometry.shape(polygon) for polygon in _polygons(geojson)]
    except (ValueError, shapely.errors.ShapelyError) as error:
        raise ValueError(f"a polygon of the outline has bad coordinates: {error}") from None
    degrees = shapely.get_coordinates(shapes)
    if not len(degrees):
        raise ValueError("the outline has no Polygon or MultiPolygon")
    if not np.all(np.abs(degrees) <= [360, 90]):
        raise ValueError(
            "the outline's coordinates are not longitude and latitude, in that order: "
            "if it is projected, save it in EPSG:4326"
        )
    meridian = np.degrees(np.angle(np.exp(1j * np.radians(degrees[:, 0])).mean()))

    def in_miles(points: Array) -> Array:
        """The sinusoidal projection: it keeps areas, and near its meridian, distances too."""
        east = ((points[:, 0] - meridian + 180) % 360 - 180) * np.cos(np.radians(points[:, 1]))
        return _MILES_A_DEGREE * np.column_stack([east, points[:, 1]])

    land = shapely.union_all(shapely.make_valid(shapely.transform(shapes, in_miles)))
    if not land.area > 0:
        raise ValueError("the outline encloses no area")
    # Cut into triangles, the land can be sampled evenly however scattered its islands are.
    land = land.simplify(np.sqrt(land.area) / 2000)
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(land))
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    sizes = np.cumsum(shapely.area(triangles))

    def scatter(rng: np.random.Generator, count: int) -> Array:
        chosen = corners[np.searchsorted(sizes, sizes[-1] * rng.random(count))]
        return np.einsum("pc,pcx->px", rng.dirichlet([1, 1, 1], count), chosen)

    def experiment(rng: np.random.Generator, count: int) -> float:
        return float(KDTree(scatter(rng, count)).query(scatter(rng, _VEHICLES), p=norm)[0].mean())

    return experiment, float(land.area)


def _polygons(node: Mapping[str, Any] | None) -> Iterator[Mapping[str, Any]]:
    if node and node.get("type") in ("Polygon", "MultiPolygon"):
        yield node
    elif node:
        for child in [*node.get("features", []), *node.get("geometries", []), node.get("geometry")]:
            yield from _polygons(child)


def roads(graph: Mapping[str, Any], most: int) -> Experiment:
    """Junctions of a node-link graph, with lengths in metres, to hold up to `most` stations."""
    number = {node["id"]: index for index, node in enumerate(graph["nodes"])}
    links = graph["links"] if "links" in graph else graph["edges"]
    metres = Range("m", at_least=0).array("each link's length", [float(k["length"]) for k in links])
    shortest: dict[tuple[int, int], float] = {}  # a sparse matrix would add parallel links up
    for link, length in zip(links, metres, strict=True):
        ends = number[link["source"]], number[link["target"]]
        for pair in [ends] if graph.get("directed", True) else [ends, ends[::-1]]:
            shortest[pair] = min(length * MILES["m"] + 1e-12, shortest.get(pair, np.inf))
    sources, targets = np.reshape(list(shortest), (-1, 2)).T.astype(np.int32)
    # Reversed, so that one search outward from the stations gives every drive towards them.
    backwards = csr_array((list(shortest.values()), (targets, sources)), shape=(len(number),) * 2)

    _, parts = connected_components(backwards, connection="strong")
    (main,) = np.nonzero(parts == np.bincount(parts, minlength=1).argmax())
    if len(main) < max(5 * most, len(number) / 2):
        raise ValueError(
            f"only {len(main):,} of the {len(number):,} junctions can all reach one another; that "
            f"must be at least half of them, and 5 times the largest of counts ({most:,})"
        )

    def experiment(rng: np.random.Generator, count: int) -> float:
        drives = dijkstra(backwards, indices=rng.choice(main, count), min_only=True)
        return float(drives[main].mean())

    return experiment
