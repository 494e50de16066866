"""The site's settings. The pages are plain Markdown, and what is generated is added here."""

import inspect
import re
from pathlib import Path

import click

import argo_o2
from argo_o2.cli.main import main

project, release = "argo-o2", argo_o2.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_title, html_show_copyright = "furo", f"argo-o2 {release}", False
html_static_path = html_css_files = ["site.css"]
highlight_language, smartquotes, default_role = "text", False, "literal"
myst_heading_anchors = 3
autodoc_typehints, napoleon_use_ivar = "none", True
napoleon_use_param = napoleon_use_rtype = False


def contents(page):
    """The sidebar follows the lists of the first page."""
    for part in page.split("\n## ")[1:]:
        entries = re.findall(r"^- \[(.*)\]\((.*)\.md\)", part, re.MULTILINE)
        yield f"```{{toctree}}\n:hidden:\n:caption: {part.splitlines()[0]}\n"
        yield from (f"{title} <{name}>" for title, name in entries)
        yield "```"


def commands(group, above):
    for name in group.commands:
        command = group.commands[name]
        context = click.Context(command, above, name)
        if isinstance(command, click.Group):
            yield from commands(command, context)
            continue
        yield f"## {context.command_path}\n\n{as_text(inspect.cleandoc(command.help))}\n"
        yield f"```\n{command.get_usage(context)}\n```"
        for title, records in command.help_sections(context).items():
            yield f"\n| {title} | |\n|---|---|"
            for names, text in records:
                yield "| " + " | ".join(
                    c.replace("|", r"\|") for c in (f"`{names}`", as_text(text))
                )
        examples, _, rest = (command.epilog or "").replace("\b\n", "").partition("\n\n")
        yield f"\n```\n{examples}\n```\n\n{as_text(rest)}\n" if examples else ""


def as_text(text):
    return re.sub(r"[<*_]", r"\\\g<0>", text)


def python_names():
    for title, homes in {
        "The commands": "commands",
        "Chemistry and optodes": "chemistry|adjustment",
        "Results and errors": None,
    }.items():
        yield f"## {title}\n\n```{{eval-rst}}"
        for name in sorted(argo_o2.__all__):
            thing = getattr(argo_o2, name)
            if inspect.isclass(thing) and not homes:
                yield f".. autoclass:: argo_o2.{name}()\n   :members:"
            elif inspect.isfunction(thing) and re.match(rf"argo_o2\.({homes})\.", thing.__module__):
                yield f".. autofunction:: argo_o2.{name}"
        yield "```"


def complete(_, name, source):
    page = source[0]
    if name == "index":
        page += "\n" + "\n".join(contents(page))
    elif name == "commands":
        page += "\n" + "\n".join(commands(main, click.Context(main, info_name="argo-o2")))
    elif name == "python":
        page += "\n" + "\n".join(python_names())
    elif name == "changelog":
        page = (Path(__file__).parents[1] / "CHANGELOG.md").read_text().replace("](docs/", "](")
    source[0] = page


def setup(app):
    app.connect("source-read", complete)
