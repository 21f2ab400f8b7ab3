"""Files of hazards, each against a plainer twin. `python -m benchmarks.hazards` prints both."""

import json
import tempfile
import warnings
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

import rcsp_fast as rcsp

from .common import QUICK, median_seconds, seconds_of


def track_zones_with_hours() -> float:
    """Return the time to fly past 25 circles that close each day, over that if they always do."""
    daily = [{"schedule": [{"day": ["ANY"], "startTime": "08:00Z", "endTime": "17:00Z"}]}]
    centres = [(10.004 + 0.008 * step, 50 + 0.001 * (-1) ** step) for step in range(25)]
    circles = [{"type": "Circle", "center": each, "radius": 150} for each in centres]
    zones = [{"applicability": daily, "geometry": [{"horizontalProjection": x}]} for x in circles]
    trip = {"start": (10, 50), "goal": (10.2, 50), "budget": "30km", "speed": "12m/s"}
    date = datetime(2026, 12, 21, 9, tzinfo=UTC)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        files = {"path": _no_regions(folder), "avoid": Path(folder, "zones.json")}
        files["avoid"].write_text(json.dumps({"features": zones}))
        timed = median_seconds(
            lambda: rcsp.trajectory(
                rcsp.load(**files, **trip, depart=date), depart=date.timestamp()
            )
        )
        return timed / median_seconds(lambda: rcsp.solve(rcsp.load(**files, **trip)))


def track_turned_map() -> float:
    """Return the time to cross a turned, speckled ROS map, over that for the same one unturned."""
    side = 60 if QUICK else 1000
    shades = np.where(np.random.default_rng(0).random((side, side)) < 0.12, 0, 255).astype("u1")
    shades[:20, :20] = shades[-20:, -20:] = 255
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.pgm").write_bytes(f"P5 {side} {side} 255\n".encode() + shades.tobytes())

        def cross(yaw: float) -> None:
            about = f"image: m.pgm\nresolution: 1\norigin: [0, 0, {yaw}]\nfree_thresh: 0.196\n"
            (avoid := Path(folder, "m.yaml")).write_text(about)
            turn = np.array([[np.cos(yaw), np.sin(yaw)], [-np.sin(yaw), np.cos(yaw)]])
            start, goal = np.array([(10, side - 10), (side - 10, 10)]) @ turn
            trip = {"start": start, "goal": goal, "budget": 10 * side, "clearance": 0.2}
            rcsp.solve(rcsp.load(_no_regions(folder), avoid=avoid, **trip))

        cross(0.0)
        return seconds_of(lambda: cross(0.3)) / seconds_of(lambda: cross(0.0))


def _no_regions(folder: str) -> Path:
    (path := Path(folder, "map.json")).write_text('{"regions": []}')
    return path


track_zones_with_hours.unit = track_turned_map.unit = "times the twin"

if __name__ == "__main__":
    print(f"zones with hours: {track_zones_with_hours():.1f}; turned: {track_turned_map():.1f}")
