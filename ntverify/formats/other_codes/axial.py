"""Which columns of an axisymmetric table are axial, and which azimuthal."""

import re
from dataclasses import replace

from ntverify.errors import BadInput

from .columns import DERIVED, FLUID, Columns, key

_COMPONENTS = {stem + axis for stem in "vBm" for axis in "yz"}


def in_our_order(columns: Columns) -> Columns:
    """With the axial components headed y and the azimuthal ones z, as in our (r, z, φ)."""
    words = [key(heading) for heading in columns.headings]
    slots = _slots(words)
    places = {FLUID.get(word): word for word in words}
    along_z = "z" in places and "y" not in places
    # Numbers, or v and w, count (r, z, φ), unless the coordinate is x3.
    is_third = along_z and "3" in places["z"]
    lettered = {i for i in slots if is_third or re.search("^[yz]|[yz]$", words[i])}
    axial = {i for i in lettered if slots[i][1] == "z"}

    def refusal(indices: list[int], stem: str) -> BadInput:
        names = [columns.own_name(i) for i in indices]
        axis, around = "zy" if along_z else "yz"
        return BadInput(
            f"{columns.source}: it is unclear which of {', '.join(names)} lie along the axis; "
            f"with --columns, name the axial one {stem}{axis} and the azimuthal one {stem}{around}"
            ", and skip any other with -"
        )

    headings = list(columns.headings)
    for index, (stem, slot) in slots.items():
        own = {other: i for i, (vector, other) in slots.items() if vector == stem}
        if len(own) == 3:
            raise refusal(sorted(own.values()), stem)
        if "φ" in own:
            is_axial = slot != "φ"
        elif not along_z:
            continue
        elif own.get("z") in axial:
            is_axial = slot == "z"
        elif len(own) == 2 and not lettered & {*own.values()}:  # counted in our order
            continue
        elif len(own) == 2:
            raise refusal(sorted(own.values()), stem)
        elif index in lettered:  # a lone y is in the plane, unless the table calls that z
            is_axial = not (axial or is_third)
        elif any(slots[i][1] not in (slot, "φ") for i in slots.keys() - lettered):
            continue  # another vector has the other number, so they are counted too
        else:
            is_axial = True
        headings[index] = stem + ("y" if is_axial else "z")
    names = {index: columns.own_name(index) for index in range(len(headings))}
    return replace(columns, headings=headings, own=names)


def _slots(words: list[str]) -> dict[int, tuple[str, str]]:
    """The vector (v, B or m) and the component (y, z or φ) of each column that is not radial."""
    vocabulary = DERIVED | FLUID
    offered = {vocabulary.get(word) for word in words}
    slots = {}
    for index, word in enumerate(words):
        as_z = re.sub("phi|φ|ϕ", "z", word)
        name = vocabulary.get(as_z, "")
        name = {"v": "vy" if "u" in offered else "vx", "w": "vz"}.get(name, name)
        is_first = word in ("rhov", "rho*v") and "mx" not in offered
        if name in _COMPONENTS and not is_first:
            slots[index] = name[0], name[1] if as_z == word else "φ"
    if offered & {"u", "v", "w", "vx", "vy", "vz"}:  # then momenta are not read
        return {index: slot for index, slot in slots.items() if slot[0] != "m"}
    return slots
