import json

import numpy as np
import pytest

from amodlib.calibration import fit_square_root_law
from tests.calibration.public import public_file


def square(west, south, width, height):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    return [[west + x * width, south + y * height] for x, y in corners]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


def ring_road(directed, key="links"):
    links = [{"source": n, "target": (n + 1) % 3000, "length": 100} for n in range(3000)]
    detours = [link | {"length": 900} for link in links]  # parallel, and never worth taking
    nodes = [{"id": n} for n in range(3001)]  # the last is cut off
    return {"directed": directed, "nodes": nodes, key: detours + links}


@pytest.mark.parametrize(("metric", "factor"), [("straight", 1 / 2), ("grid", np.sqrt(np.pi / 8))])
def test_a_poisson_field(metric, factor):
    fit = fit_square_root_law(900, 15, distance_unit="km", metric=metric)
    assert fit.scale == pytest.approx(factor * 30 / 15 * 60, rel=0.01)
    assert fit.exponent == pytest.approx(-0.5, abs=0.01) and fit.r_squared > 0.999
    assert fit == fit_square_root_law(900, 15, distance_unit="km", metric=metric)
    assert fit != fit_square_root_law(900, 15, distance_unit="km", metric=metric, seed=1)


@pytest.mark.parametrize("west", [10, 179.8])
def test_a_square_at_sixty_degrees_north_even_across_the_date_line(west):
    ring = [[(x + 180) % 360 - 180, y] for x, y in square(west, 59.9, 0.4, 0.2)]
    fit = fit_square_root_law(polygon(ring), 60, distance_unit="km", counts=[1000, 2000, 4000])
    side = 0.2 * 111.195
    assert fit.area == pytest.approx(side**2, rel=1e-3)
    assert fit.scale == pytest.approx(side / 2, rel=0.02)


def test_holes_islands_and_overlaps(tmp_path):
    whole, hole, island = (
        square(0, 0, 0.2, 0.2),
        square(0.05, 0.05, 0.1, 0.1),
        square(2, 0, 0.1, 0.1),
    )
    parts = {"type": "MultiPolygon", "coordinates": [[whole, hole], [island]]}
    geometries = [parts, polygon(island), {"type": "Point", "coordinates": [9, 9]}, None]
    features = [{"type": "Feature", "geometry": geometry} for geometry in geometries]
    path = tmp_path / "city.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-16")
    fit = fit_square_root_law(path, 60, counts=[2000, 4000, 8000])
    assert fit.area == pytest.approx((0.2 * 69.093) ** 2, rel=1e-3)
    assert fit.scale == pytest.approx(np.sqrt(fit.area) / 2, rel=0.03)


def test_a_one_way_ring_doubles_the_drive_and_is_not_a_plane():
    options = {"speed": 6, "distance_unit": "km", "counts": [10, 20, 40], "trials": 200}
    one_way = fit_square_root_law(ring_road(True), **options)
    two_way = fit_square_root_law(ring_road(False, "edges"), **options)
    gaps = 3000 / np.array([11, 21, 41])  # in links, each a minute long
    assert one_way.minutes == pytest.approx(gaps, rel=0.05)
    assert two_way.minutes == pytest.approx(gaps / 2, rel=0.05)
    assert one_way.exponent < -0.9


def test_manhattans_roads():
    fit = fit_square_root_law(public_file("manhattan_roads.json"), 8.8)
    assert round(fit.scale) == 28 and fit.exponent == pytest.approx(-0.5, abs=0.02)


@pytest.mark.parametrize(
    ("region", "message"),
    [
        (polygon(square(980_000, 200_000, 5000, 5000)), "projected"),
        (
            polygon(square(0, 0, 1, 1)) | {"crs": {"properties": {"name": "EPSG:2263"}}},
            "projected.*2263",
        ),
        ({"type": "Point", "coordinates": [0, 0]}, "no Polygon"),
        (polygon(square(0, 0, 0, 1)), "no area"),
        ({"nodes": [{"id": 1}], "links": [{"source": 1, "target": 1}]}, "'length' is missing"),
        ({"nodes": [{"id": 1}], "links": []}, "junctions"),
        (polygon([["n/a", 0], [1, 0], [1, 1], [0, 0]]), "bad coordinates"),
        (__file__, "not valid JSON"),
        (-3, "region"),
    ],
)
def test_bad_regions(region, message):
    with pytest.raises(ValueError, match=message):
        fit_square_root_law(region, 10)
