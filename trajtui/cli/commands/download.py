"""`trajtui download`: fetch a public data set and make it ready."""

from dataclasses import replace
from typing import Annotated

import typer

from measures.errors import require_choice
from trajtui import data
from trajtui.cli import console
from trajtui.cli.commands.info import show
from trajtui.data.sources.public import PUBLIC


def download(
    name: Annotated[str, typer.Argument(metavar="|".join(PUBLIC), help="The data set.")],
    url: Annotated[str | None, typer.Option(help="A mirror to fetch it from.")] = None,
    sha256: Annotated[
        str | None, typer.Option(help="The checksum to expect, if the file has changed.")
    ] = None,
) -> None:
    """Fetch a public data set; its name then works as DATA."""
    from trajtui.data.sources.download import fetch

    require_choice("data set", name, PUBLIC)
    public = PUBLIC[name]
    public = replace(public, url=url or public.url, sha256=(sha256 or public.sha256).lower())
    console.say(public.title, "bold")
    console.say(f"Licence: {public.licence}")
    console.say(f"About {public.megabytes} MB from {public.url}")
    with console.progress("downloading") as monitor:
        fetch(public, monitor)
    console.say(f"The checksum matches: {public.path}")
    with console.progress("loading") as monitor:
        dataset = data.load_dataset(name, monitor=monitor)
    show(dataset)
    console.say(f"Ready, cropped to {public.bbox}. Open it with: trajtui {name}")
