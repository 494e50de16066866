"""Settings from a flag, else an ARGO_O2_* variable, else a TOML file with sections by float."""

import difflib
import itertools
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from pathlib import Path
from types import MappingProxyType
from typing import Any

import click
from click.core import ParameterSource

from argo_o2.argo.names import PLATFORM_PATTERN
from argo_o2.cli.base import Command
from argo_o2.cli.options import OF_ADJUST, WordOrFile
from argo_o2.settings.precedence import BESIDE, OF_THE_RUN, OF_THE_TERMINAL, Places

SETTINGS_FILE = "argo_o2.settings_file"  # where a context remembers the file that it read
_TOP, _SECTIONS = "argo_o2.top", "argo_o2.sections"  # and its settings, also by float
_FILE_NAME = "argo-o2.toml"
_PREFIX = "ARGO_O2_"
# What names one run's inputs is never a standing setting.
_PER_RUN = ("files-from", "null")
_NOT_BY_FLOAT = (*OF_THE_RUN, *OF_THE_TERMINAL)
_NEARER = (ParameterSource.ENVIRONMENT, ParameterSource.COMMANDLINE)  # than the file, in this order
Values = dict[str, Any]


def _key(option: click.Parameter) -> str:
    return max(option.opts, key=len).lstrip("-")


def _variable(key: str) -> str:
    return _PREFIX + key.upper().replace("-", "_")


def _settings() -> Iterator[tuple[str, click.Option]]:
    for names, keywords in itertools.chain(*OF_ADJUST.values()):
        option = click.Option(names.split(), **keywords)
        option.envvar = _variable(key := _key(option))
        if key not in _PER_RUN:
            yield key, option


SETTINGS: Mapping[str, click.Option] = MappingProxyType(dict(_settings()))


class ConfiguredCommand(Command):
    """A command with settings. They are adjust's options, some of which others share."""

    def __init__(self, *args: Any, shared: Iterable[str] = SETTINGS, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        options = {_key(p): p for p in self.params if isinstance(p, click.Option)}
        self._settable = {key: options[key] for key in shared}
        for key, option in self._settable.items():
            option.envvar = _variable(key)
            if option.is_flag:
                option.secondary_opts = [f"--no-{key}"]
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
            table = _read(path)
            sections = table.pop("float", {})
            ctx.meta[SETTINGS_FILE] = path
            ctx.meta[_TOP] = self._typed(table, path, str(path))
            ctx.default_map = self._own(ctx.meta[_TOP])
            if not isinstance(sections, dict) or not all(
                isinstance(s, dict) for s in sections.values()
            ):
                raise click.UsageError(f"{path}: a float's settings stand under [float.<wmo>]")
            ctx.meta[_SECTIONS] = {
                wmo: self._section(ctx, wmo, own, path) for wmo, own in sections.items()
            }

    def sections(self, ctx: click.Context) -> dict[str, Values]:
        """By float, the settings that this command shares."""
        return {wmo: self._own(own) for wmo, own in ctx.meta.get(_SECTIONS, {}).items()}

    def _own(self, settings: Values) -> Values:
        options = self._settable.items()
        return {str(option.name): settings[key] for key, option in options if key in settings}

    def _section(self, ctx: click.Context, wmo: str, table: Values, path: Path) -> Values:
        where = f"{path}, [float.{wmo}]"
        if not re.fullmatch(PLATFORM_PATTERN, wmo):
            raise click.UsageError(f"{where}: {wmo!r} is no WMO number")
        settings = self._typed(table, path, where)
        for key, value in settings.items():
            if SETTINGS[key].name in _NOT_BY_FLOAT:
                raise click.UsageError(f"{where}: {key} cannot differ by float; set it at the top")
            try:
                settings[key] = SETTINGS[key].type_cast_value(ctx, value)
            except click.BadParameter as error:
                raise click.UsageError(f"{where}: {key}: {error.message}") from None
        return settings

    def _typed(self, table: Values, path: Path, where: str) -> Values:
        settings = {}
        for written, value in table.items():
            key = written.replace("_", "-")
            if isinstance(value, dict):
                raise click.UsageError(
                    f"{where}: settings stand at the top or under [float.<wmo>], not [{written}]"
                )
            if key not in SETTINGS:
                close = difflib.get_close_matches(key, SETTINGS, n=1)
                hint = f"did you mean {close[0]}?" if close else "see argo-o2 adjust --help"
                raise click.UsageError(f"{where}: unknown setting {written!r}; {hint}")
            if key in settings:
                raise click.UsageError(f"{where}: {key} is set twice")
            settings[key] = _as_typed(SETTINGS[key], value, path, where)
        return settings


def _read(path: Path) -> Values:
    import tomllib

    from argo_o2.errors import TextError
    from argo_o2.text.encoding import read_lines, tidy

    try:
        with path.open("rb") as file:
            return tomllib.loads(tidy("".join(read_lines(file, str(path)))))
    except tomllib.TOMLDecodeError as error:
        raise click.UsageError(f'{path}: {error}; write settings as key = "text"') from None
    except (OSError, TextError) as error:
        raise click.UsageError(f"{path}: {error}") from None


def _usual_places() -> list[Path]:
    home = os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config")
    return [Path(_FILE_NAME), Path(home, "argo-o2", _FILE_NAME), Path(home, _FILE_NAME)]


def _as_typed(option: click.Option, value: Any, path: Path, where: str) -> Any:
    """A TOML value as the command line would give it. Paths start from the file's directory."""
    if option.multiple:
        return [str(item) for item in (value if isinstance(value, list) else [value])]
    if isinstance(value, list) or isinstance(value, bool) != option.is_flag:
        wanted = "true or false" if option.is_flag else "one text or number"
        raise click.UsageError(f"{where}: {_key(option)} takes {wanted}")
    is_file = isinstance(option.type, WordOrFile) and str(value).lower() not in WordOrFile.words
    if is_file or isinstance(option.type, click.Path):
        return str(path.parent / os.path.expanduser(str(value)))
    return value if option.is_flag else value.isoformat() if isinstance(value, date) else str(value)


def places(ctx: click.Context, values: Values) -> Places:
    """Where each of a command's options was given."""
    variables, flags = (
        {name: value for name, value in values.items() if ctx.get_parameter_source(name) == source}
        for source in _NEARER
    )
    top = dict(values)
    # click keeps only the nearest value, but an ORCID iD goes with the operator of its own place.
    for name in values.keys() & {"operator", "orcid"}:
        top[name] = (ctx.default_map or {}).get(name)
        if text := os.environ.get(_PREFIX + name.upper()):
            variables[name] = text
    assert isinstance(ctx.command, ConfiguredCommand)
    return Places(top, ctx.command.sections(ctx), (variables, flags))


def with_adjusts_settings(ctx: click.Context, values: Values) -> Places:
    """`places` for a command that foresees what `adjust` does, and so needs all its settings."""
    own = places(ctx, values)
    others = {
        key: option
        for key, option in SETTINGS.items()
        if option.name not in (*values, *_NOT_BY_FLOAT)
    }

    def cast(settings: Values) -> Values:
        return {
            str(option.name): option.type_cast_value(ctx, settings[key])
            for key, option in others.items()
            if settings.get(key) is not None
        }

    variables = cast({key: option.value_from_envvar(ctx) for key, option in others.items()})
    sections = ctx.meta.get(_SECTIONS, {})
    return Places(
        {**own.top, **cast(ctx.meta.get(_TOP, {}))},
        {wmo: {**shared, **cast(sections[wmo])} for wmo, shared in own.sections.items()},
        ({**own.nearer[0], **variables}, own.nearer[1]),
    )


def keywords(ctx: click.Context, values: Values) -> Values:
    """A command's options as the keywords of a call that takes `floats`."""
    given = places(ctx, values)
    return _stated(given.for_run()) | {"floats": given.by_float()}


def keywords_for(ctx: click.Context, values: Values, float_dir: Path) -> Values:
    """A command's options for the one float in a directory."""
    from argo_o2.argo.floats import find_float

    given = places(ctx, values)
    return _stated(
        given.for_float(find_float(float_dir).wmo) if given.sections else given.for_run()
    )


def _stated(options: Values) -> Values:
    return {name: value for name, value in options.items() if name != BESIDE}
