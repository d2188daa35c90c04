"""Keys named by their dotted paths, and their values in words."""

from typing import Any


def value_at(parameters: Any, dotted_key: str) -> Any:
    """The value that a dotted key has in a case's parameters, or None where the case has no such key."""
    for part in dotted_key.split("."):
        if isinstance(parameters, list) and part.isdigit() and int(part) < len(parameters):
            parameters = parameters[int(part)]
        else:
            parameters = parameters.get(part) if isinstance(parameters, dict) else None
    return parameters


def shown(value: Any) -> str:
    """A value from YAML or JSON, for a reader."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, list):
        return ", ".join(f"({shown(item)})" if isinstance(item, dict | list) else shown(item) for item in value)
    if isinstance(value, dict):
        return ", ".join(f"{key}: {shown(inner)}" for key, inner in leaves(value).items())
    return "left out" if value is None else str(value)


def leaves(value: Any, name: str = "") -> dict[str, Any]:
    """The values that are set inside a group of keys, by their dotted paths."""
    if not isinstance(value, dict):
        return {} if value is None else {name: value}
    paths = {key: f"{name}.{key}" if name else key for key in value}
    return {path: leaf for key, inner in value.items() for path, leaf in leaves(inner, paths[key]).items()}
