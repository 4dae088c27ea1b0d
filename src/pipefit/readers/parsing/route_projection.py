"""Coordinates projected on to the route."""

from __future__ import annotations

import numpy as np

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.readers.context import Account

OWN_LINE = "the line through the file's own points"
# WGS 84
_EQUATOR_RADIUS = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.694_379_990_14e-3


def along_route(points: Array, account: Account, *, degrees: bool = False) -> Array | None:
    """The distance in m along the route of each point: (easting, northing) or (lon, lat).

    With no `route` among the hints, the straight line that fits the points best stands for it.
    """
    known = np.isfinite(points).all(axis=1)
    if not known.any():
        return None
    places = points[known]
    route = None if account.hints.route is None else np.array(account.hints.route)
    if degrees:
        if route is not None and (np.abs(route[:, 1]) > 90).any():
            raise InputError("`route` must be in degrees here, as [longitude, latitude] pairs.")
        places, route = _in_space(places), None if route is None else _in_space(route)
    positions = np.full(len(points), np.nan)
    if route is None:
        centred = places - places.mean(axis=0)
        axis = np.linalg.svd(centred, full_matrices=False)[2][0]
        along = centred @ axis
        aside = np.linalg.norm(centred - np.outer(along, axis), axis=1)
        along = along if along[-1] >= along[0] else -along
        positions[known] = along - along.min()
        account.detected["route"] = OWN_LINE
        account.warn(
            "No `route` is set, so positions are measured along the straight line through this "
            f"file's points, from the first of them; they lie up to {aside.max():,.0f} m off it."
        )
    else:
        positions[known], aside = _project(places, route)
        length = np.linalg.norm(np.diff(route, axis=0), axis=1).sum()
        if aside.min() > max(length, 1000):
            raise InputError(
                f"its nearest point lies {aside.min():,.0f} m from `route`. Give the route in the "
                "file's own coordinates, as [easting, northing] or [longitude, latitude] pairs."
            )
        if aside.max() > 500:
            account.warn(f"Some points lie far from `route`, up to {aside.max():,.0f} m.")
    account.detected["farthest_from_route_m"] = round(float(aside.max()), 1)
    return np.round(positions, 3)


def _in_space(degrees: Array) -> Array:
    """Earth-centred coordinates in m, in which short distances are true at any latitude."""
    longitude, latitude = np.radians(degrees).T
    radius = _EQUATOR_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    ring = radius * np.cos(latitude)
    height = radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), height])


def _project(places: Array, route: Array) -> tuple[Array, Array]:
    """Each place's distance along the polyline `route`, and from it. The ends run straight on."""
    route = route[np.r_[True, np.diff(route, axis=0).any(axis=1)]]
    along, aside, nearest = (
        np.zeros(len(places)),
        np.zeros(len(places)),
        np.full(len(places), np.inf),
    )
    travelled = 0.0
    for index, (start, leg) in enumerate(zip(route, np.diff(route, axis=0), strict=False)):
        length = float(np.linalg.norm(leg))
        reach = (places - start) @ leg / length
        foot = np.clip(reach, 0, length)
        distance = np.linalg.norm(places - start - np.outer(foot, leg / length), axis=1)
        beyond = ((reach < 0) & (index == 0)) | ((reach > length) & (index == len(route) - 2))
        closer = distance < nearest
        along[closer] = travelled + np.where(beyond, reach, foot)[closer]
        aside[closer] = nearest[closer] = distance[closer]
        travelled += length
    return along, aside
