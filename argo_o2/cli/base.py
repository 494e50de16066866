"""What all commands share: grouped help, --debug, and refusals as messages and exit codes."""

import logging
import os
import re
import signal
import sys
from collections.abc import Callable, Mapping
from typing import Any

import click

from argo_o2.cli.terminal import say
from argo_o2.errors import UsageError, describe

logger = logging.getLogger("argo_o2")
Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
Declared = tuple[str, dict[str, Any]]  # an option's names, and click's keywords for it
Sections = Mapping[str, tuple[Declared, ...]]  # by their headings


class Option(click.Option):
    """An option that --help shows under a heading."""

    def __init__(self, *args: Any, section: str = "Options", **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.section = section

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        """Without the --no- form, which a command's help explains once, or an obvious range."""
        record = super().get_help_record(ctx)
        return record and (record[0].partition(" / ")[0], re.sub(r"\s*\[x>=\d\]", "", record[1]))


def sections(table: Sections) -> Decorator:
    """Add options under their headings."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for title, options in reversed(list(table.items())):
            for names, settings in reversed(options):
                add = click.option(*names.split(), cls=Option, section=title, **settings)
                function = add(function)
        return function

    return decorate


def section(title: str, *options: Declared) -> Decorator:
    """Add options under one heading."""
    return sections({title: options})


def value(names: str, metavar: str | None, text: str, **settings: Any) -> Declared:
    """An option with a value, for `section`."""
    return names, {"metavar": metavar, "help": text, "show_default": True, **settings}


def switch(names: str, text: str) -> Declared:
    """An option without a value, for `section`."""
    return names, {"is_flag": True, "help": text}


def choice(names: str, choices: str, text: str, **settings: Any) -> Declared:
    """An option with one of some values, written "a|b" and taken in any case."""
    return value(names, choices, text, type=click.Choice(choices.split("|"), False), **settings)


class Number(click.types.FloatParamType):
    """A finite number, with any minus sign."""

    name = "number"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        from argo_o2.text.numbers import parse_number

        try:
            return parse_number(str(value), marks=".")
        except ValueError as error:
            if str(value).startswith("--") and isinstance(param, click.Argument):
                raise click.NoSuchOption(value, ctx=ctx) from None
            self.fail(str(error), param, ctx)


def debugging() -> bool:
    """Whether --debug was given."""
    return logger.level == logging.DEBUG


def _start_debugging(_: click.Context, __: click.Parameter, wanted: bool) -> None:
    if wanted:
        logging.basicConfig(format="%(name)s: %(message)s")
        logger.setLevel(logging.DEBUG)


class Command(click.Command):
    """A command whose refusals exit with 2 if they are of `usage_errors`, and else with 1."""

    def __init__(
        self, *args: Any, usage_errors: tuple[type[Exception], ...] = (UsageError,), **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.usage_errors = usage_errors
        self.params.append(
            click.Option(
                ["--debug"],
                is_flag=True,
                is_eager=True,
                expose_value=False,
                callback=_start_debugging,
                help="Show tracebacks.",
            )
        )

    def help_sections(self, ctx: click.Context) -> dict[str, list[tuple[str, str]]]:
        """Each option's names and help, by heading."""
        listed: dict[str, list[tuple[str, str]]] = {}
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (record := param.get_help_record(ctx)):
                listed.setdefault(getattr(param, "section", "General"), []).append(record)
        return listed

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, records in self.help_sections(ctx).items():
            with formatter.section(title):
                formatter.write_dl(records)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(128 + signal.SIGPIPE)
        except Exception as error:
            if debugging():
                raise
            say(f"error: {describe(error)}")
            ctx.exit(2 if isinstance(error, self.usage_errors) else 1)


class Group(click.Group, Command):
    """A set of commands, listed in the order in which they are used."""

    command_class = Command

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if (
            args[0] not in self.commands
            and not args[0].startswith("-")
            and not ctx.resilient_parsing
        ):
            ctx.fail(f"No such command {args[0]!r}. The commands are {', '.join(self.commands)}.")
        return super().resolve_command(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        self.format_commands(ctx, formatter)
        Command.format_options(self, ctx, formatter)
