"""`stalc init`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from stalc.core.errors import InputError
from stalc.core.files import write_text


def init(
    dem: Annotated[
        Path, typer.Argument(help="Elevation: the surface, unless dtm or ground is in its name.")
    ],
    ground: Annotated[Path | None, typer.Option(help="The bare ground, if there is one.")] = None,
    out: Annotated[Path, typer.Option(help="The mission to write.")] = Path("mission.yaml"),
    crs: Annotated[str | None, typer.Option(help="terrain.crs, if the file has none.")] = None,
    height_unit: Annotated[str | None, typer.Option(help="terrain.height_unit.")] = None,
    size: Annotated[
        tuple[float, float, float] | None, typer.Option(help="terrain.size of a heightmap image.")
    ] = None,
    bounds: Annotated[
        tuple[float, float, float, float] | None, typer.Option(help="terrain.bounds.")
    ] = None,
) -> None:
    """Write a commented mission for a terrain."""
    from stalc.scenario.draft import draft_mission, layers_of

    if out.is_dir():
        out /= "mission.yaml"
    if out.exists():
        raise InputError(f"{out} exists; remove it or choose another --out.")
    layers = layers_of(dem, ground)
    layer = "surface" if "surface" in layers else "ground"
    options = {"crs": crs, "height_unit": height_unit, "size": size, "bounds": bounds}
    keys = layers | {key: value for key, value in options.items() if value}
    try:
        text = draft_mission(keys, out.parent)
    except InputError as error:
        flags = re.sub(
            rf"terrain\.({'|'.join(options)})\b",
            lambda key: f"--{key[1].replace('_', '-')}",
            str(error),
        )
        raise InputError(flags) from None
    write_text(out, text)
    print(f"Wrote {out}, with {dem.name} as the {layer}. Edit its positions, then run stalc check.")
