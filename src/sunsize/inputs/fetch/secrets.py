"""API keys and e-mail addresses: taken from the environment, and kept out of every message."""

import logging
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from urllib.parse import quote, quote_plus

from sunsize.errors import UserError

_LOGGERS_THAT_SHOW_URLS = ("urllib3.connectionpool", "urllib3.connection", "urllib3.response")


class Secrets:
    def __init__(self, variables: Mapping[str, str]) -> None:
        """`variables` names the environment variable of each query parameter."""
        self.variables = list(variables.values())
        self.query = {parameter: os.environ.get(name, "").strip() for parameter, name in variables.items()}
        missing = [name for parameter, name in variables.items() if not self.query[parameter]]
        if missing:
            raise UserError(
                f"it needs {' and '.join(missing)} in the environment. Set it with `export {missing[0]}=...`; "
                "docs/downloads.md says where to get a key."
            )

    def hidden(self, text: str) -> str:
        for value in sorted(self.query.values(), key=len, reverse=True):
            for spelling in (quote_plus(value), quote(value), value):
                text = re.sub(re.escape(spelling), "***", text, flags=re.IGNORECASE)
        return text

    @contextmanager
    def kept_out_of_logs(self) -> Iterator[None]:
        """For a program that calls Sunsize with logging on."""

        def hide(record: logging.LogRecord) -> bool:
            record.msg, record.args, record.exc_info = self.hidden(record.getMessage()), (), None
            return True

        loggers = [logging.getLogger(name) for name in _LOGGERS_THAT_SHOW_URLS]
        for logger in loggers:
            logger.addFilter(hide)
        try:
            yield
        finally:
            for logger in loggers:
                logger.removeFilter(hide)
