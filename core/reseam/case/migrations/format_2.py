"""From format 1 to 2, which added free poses and files of several pages."""

from typing import Any


def state(fields: dict[str, Any]) -> dict[str, Any]:
    return {"poses": []} | fields


def piece(fields: dict[str, Any]) -> dict[str, Any]:
    return {"sheet": 0} | fields
