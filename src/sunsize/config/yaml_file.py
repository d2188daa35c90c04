"""Reading YAML as people save it."""

import itertools
import math
import re
from pathlib import Path
from typing import Any

import yaml

from sunsize.errors import UserError
from sunsize.file_size import MOST_CONFIG_CHARACTERS
from sunsize.text import read_text


class _Loader(yaml.SafeLoader):
    """Refuses repeated keys, and drops YAML 1.1's surprises: 17:00 as 1020, 010 as 8, a site named `no` as false."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for name, _ in node.value:
            if isinstance(name, yaml.ScalarNode) and name.value != "<<":
                if name.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"`{name.value}` is given twice", problem_mark=name.start_mark)
                seen.add(name.value)
                name.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)

    def construct_number(self, node: yaml.ScalarNode) -> Any:
        if ":" in node.value:
            return node.value
        if re.fullmatch(r"[-+]?\d+", node.value):
            return int(node.value)
        return self.construct_yaml_int(node) if node.tag.endswith("int") else self.construct_yaml_float(node)


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_number)
_Loader.add_constructor("tag:yaml.org,2002:float", _Loader.construct_number)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda loader, node: node.value)


def parse_yaml(text: str, name: str) -> Any:
    """The size is checked before anything is built, as ten lines of nested aliases can stand for billions of values."""
    loader = _Loader(text)
    root = loader.get_single_node()
    if root is None:
        return None
    if _characters_in(root, {}) > MOST_CONFIG_CHARACTERS:
        raise UserError(
            f"{name} is too large: with its aliases (`*name`) written out, the limit is {MOST_CONFIG_CHARACTERS:,} "
            "characters. Nest fewer aliases, or move a long list of homes or sites to a table under `cases_from`."
        )
    return loader.construct_document(root)


def _characters_in(node: yaml.Node, known: dict[yaml.Node, float]) -> float:
    if isinstance(node, yaml.ScalarNode):
        return len(node.value) + 1
    if node not in known:
        known[node] = math.inf  # what an alias to a group that holds it stands for
        inner = itertools.chain(*node.value) if isinstance(node, yaml.MappingNode) else node.value
        known[node] = 1 + sum(_characters_in(part, known) for part in inner)
    return known[node]


def read_yaml(path: Path) -> dict[str, Any]:
    text = read_text(path).replace("\N{NO-BREAK SPACE}", " ")  # pasted from a web page
    try:
        content = parse_yaml(text, str(path))
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        fix = "Indent with spaces, not tabs." if "\\t" in str(error.problem) else "Check that line and the one above."
        raise UserError(f"{path}, line {line}: {error.problem}. {fix}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise UserError(f"{path} is not YAML: {error}") from None
    if content is None:
        return {}
    if not isinstance(content, dict):
        raise UserError(
            f"{path} must hold sections such as `sites:` and `scenarios:`. `sunsize init` writes an example."
        )
    return content
