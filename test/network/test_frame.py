import math

import numpy as np
import pytest
from maps import ORIGIN, lon_lat

from sidewalk_robust_planner.network.frame import LatLon, MapFrame, central_datum


@pytest.mark.parametrize("bearing", range(0, 360, 45))
def test_a_place_5_km_from_the_datum_goes_to_the_map_frame_and_back_within_a_centimetre(bearing):
    xy = 5000 * math.sin(math.radians(bearing)), 5000 * math.cos(math.radians(bearing))
    lon, lat = lon_lat(*xy)
    frame = MapFrame(ORIGIN)
    assert math.dist(frame.to_xy(lat, lon), xy) < 0.01
    assert frame.to_lat_lon(frame.to_xy(lat, lon)) == pytest.approx([lat, lon], abs=5e-8)


def test_a_map_across_the_date_line_gets_a_datum_within_it():
    assert central_datum(np.array([[179.99, -16.8], [-179.97, -16.8]])) == LatLon(-16.8, -179.99)
