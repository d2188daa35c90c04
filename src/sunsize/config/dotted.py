"""Keys named by their dotted paths."""

from typing import Any


def value_at(parameters: Any, dotted_key: str) -> Any:
    """The value that a dotted key has in a case's parameters, or None where the case has no such key."""
    for part in dotted_key.split("."):
        if isinstance(parameters, list) and part.isdigit() and int(part) < len(parameters):
            parameters = parameters[int(part)]
        else:
            parameters = parameters.get(part) if isinstance(parameters, dict) else None
    return parameters
