"""Settings from a flag, else an ARGO_O2_* variable, else a TOML file."""

import difflib
import os
from datetime import date
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from argo_o2.cli.base import Command

SETTINGS_FILE = "argo_o2.settings_file"  # where a context remembers the file that it read
_FILE_NAME = "argo-o2.toml"
_PREFIX = "ARGO_O2_"
# What names one run's inputs is never a standing setting.
_PER_RUN = ("config", "debug", "files-from", "null")


def _key(option: click.Parameter) -> str:
    return max(option.opts, key=len).lstrip("-")


class ConfiguredCommand(Command):
    """A command with settings. They are adjust's options, some of which others share."""

    known: dict[str, click.Option] = {}  # noqa: RUF012 - one table for all commands

    def __init__(self, *args: Any, shared: tuple[str, ...] | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        options = {_key(p): p for p in self.params if isinstance(p, click.Option)}
        keys = [key for key in options if key not in _PER_RUN] if shared is None else shared
        self._settable = {key: options[key] for key in keys}
        if shared is None:
            self.known.update(self._settable)
        for key, option in self._settable.items():
            option.envvar = _PREFIX + key.upper().replace("-", "_")
        config = click.Option(
            ["--config"],
            type=click.Path(dir_okay=False, exists=True, path_type=Path),
            metavar="FILE",
            envvar=f"{_PREFIX}CONFIG",
            is_eager=True,
            expose_value=False,
            callback=self._load,
            help=f"Settings file. Default: {_FILE_NAME} here, else in ~/.config/argo-o2.",
        )
        self.params.insert(-1, config)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.BadParameter as error:
            if error.param and error.param.name in (ctx.default_map or {}):
                hint = f"{error.format_message()} (see {ctx.meta[SETTINGS_FILE]})"
                raise click.UsageError(hint, ctx) from None
            raise

    def _load(self, ctx: click.Context, _: click.Parameter, given: Path | None) -> None:
        path = given or next((path for path in _usual_places() if path.is_file()), None)
        if path and not ctx.resilient_parsing:
            settings = self._read(path)
            ctx.meta[SETTINGS_FILE] = path
            ctx.default_map = {
                str(option.name): settings[key]
                for key, option in self._settable.items()
                if key in settings
            }

    def _read(self, path: Path) -> dict[str, Any]:
        import tomllib

        from argo_o2.errors import TextError
        from argo_o2.text.encoding import read_lines, tidy

        try:
            with path.open("rb") as file:
                table = tomllib.loads(tidy("".join(read_lines(file, str(path)))))
        except tomllib.TOMLDecodeError as error:
            raise click.UsageError(f'{path}: {error}; write settings as key = "text"') from None
        except (OSError, TextError) as error:
            raise click.UsageError(f"{path}: {error}") from None
        settings = {}
        for written, value in table.items():
            key = written.replace("_", "-")
            if isinstance(value, dict):
                raise click.UsageError(f"{path}: settings stand at the top, not under [{written}]")
            if key not in self.known:
                close = difflib.get_close_matches(key, self.known, n=1)
                hint = f"did you mean {close[0]}?" if close else "see argo-o2 adjust --help"
                raise click.UsageError(f"{path}: unknown setting {written!r}; {hint}")
            if key in settings:
                raise click.UsageError(f"{path}: {key} is set twice")
            settings[key] = _as_typed(self.known[key], value, path)
        return settings


def _usual_places() -> list[Path]:
    home = os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config")
    return [Path(_FILE_NAME), Path(home, "argo-o2", _FILE_NAME), Path(home, _FILE_NAME)]


def _as_typed(option: click.Option, value: Any, path: Path) -> Any:
    """A TOML value as the command line would give it. Paths start from the file's directory."""
    if option.multiple:
        return [str(item) for item in (value if isinstance(value, list) else [value])]
    if isinstance(value, list) or isinstance(value, bool) != option.is_flag:
        wanted = "true or false" if option.is_flag else "one text or number"
        raise click.UsageError(f"{path}: {_key(option)} takes {wanted}")
    if isinstance(option.type, click.Path):
        return str(path.parent / os.path.expanduser(str(value)))
    return value if option.is_flag else value.isoformat() if isinstance(value, date) else str(value)


def keep_nearest(ctx: click.Context, values: dict[str, Any], *names: str) -> None:
    """Of options that go together or exclude each other, keep those from the nearest place."""
    order = [ParameterSource.COMMANDLINE, ParameterSource.ENVIRONMENT, ParameterSource.DEFAULT_MAP]
    sources = {name: ctx.get_parameter_source(name) for name in names}
    nearest = next((source for source in order if source in sources.values()), None)
    for name in [name for name in names if sources[name] != nearest]:
        values[name] = None
