"""What every part of the config is made from."""

import hashlib
import json
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError

from sunsize.errors import suggest

SHARE = "share"
MONEY = "money"
UNKNOWN_KEY = "is not a known key."
# YAML reads a name such as a meter's as a number.
Label = Annotated[str, BeforeValidator(lambda given: str(given) if isinstance(given, int) else given)]


def key(description: str, unit: str = "", *, default: Any = ..., **bounds: Any) -> Any:
    """Declare a config key. `bounds` are pydantic's: ge, gt, le, lt, min_length and the like."""
    return Field(default, description=description, json_schema_extra={"unit": unit} if unit else None, **bounds)


def mistake(key_name: str, problem: str) -> PydanticCustomError:
    """An error for a validator to raise about one of its model's keys. `problem` continues a sentence after the key."""
    return PydanticCustomError("mistake", "{problem}", {"key": key_name, "problem": problem})


class Settings(BaseModel):
    """A group of config keys. Unknown keys are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            known = cls.model_fields
            for name, value in given.items():
                if name not in known:
                    raise mistake(str(name), f"{UNKNOWN_KEY} {suggest(str(name), known)}")
                if isinstance(value, bool) and "bool" not in str(known[name].annotation):
                    raise mistake(name, f"is {str(value).lower()}, but is not a true or false setting.")
        return given

    def changed(self, name: str) -> bool:
        """Whether a key differs from its default. Unlike `model_fields_set`, this survives a trip through JSON."""
        return bool(getattr(self, name) != type(self).model_fields[name].default)

    def as_given(self) -> dict[str, Any]:
        """The keys that differ from their defaults, so that a key added in a later release changes no fingerprint."""
        return self.model_dump(mode="json", exclude_defaults=True)


def sorted_json(value: Any) -> str:
    return json.dumps(value, sort_keys=True, ensure_ascii=False, separators=(",", ":"))


def fingerprint(value: Any) -> str:
    """A short name for some settings that does not depend on the order of their keys."""
    return hashlib.sha256(sorted_json(value).encode()).hexdigest()[:16]
