"""Abaqus input files, read by meshio once they are rewritten in the plain form that it gets right.

It keeps only the last *NODE card, knows no heat transfer elements, and confuses sets.
"""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import meshio
import numpy as np

from majorant.inputs.meshes.formats.allowance import Allowance
from majorant.inputs.meshes.formats.contents import FACET_SHAPES, Block, Contents
from majorant.inputs.meshes.formats.meshio_cells import contents_of, quietly
from majorant.inputs.meshes.formats.text import decoded, narrowed
from majorant.support.arrays import Indices
from majorant.support.errors import InputError

# For each family of elements, the type that meshio knows for each number of nodes.
_FAMILIES = {
    r"(?:D?C3D|AC3D|Q3D)(\d+)": {4: "C3D4", 10: "C3D10", 6: "C3D6", 8: "C3D8", 20: "C3D20"},
    r"(?:DC2D|AC2D|CPS|CPE|CPEG|M3D|R3D|D?S)(\d)": {
        3: "S3",
        4: "S4",
        6: "CPE6",
        8: "S8R",
        9: "S9R5",
    },
    r"(?:T2D|T3D|DC1D)(\d)": {2: "T3D2", 3: "T3D3"},
}
# The corners of the faces S1, S2, … of each shape.
_FACES = {
    "triangle": [[0, 1], [1, 2], [2, 0]],
    "quadrilateral": [[0, 1], [1, 2], [2, 3], [3, 0]],
    "tetrahedron": [[0, 1, 2], [0, 3, 1], [1, 3, 2], [2, 3, 0]],
    "prism": [[0, 1, 2], [3, 5, 4], [0, 3, 4, 1], [1, 4, 5, 2], [2, 5, 3, 0]],
    "hexahedron": [
        [0, 1, 2, 3],
        [4, 7, 6, 5],
        [0, 4, 5, 1],
        [1, 5, 6, 2],
        [2, 6, 7, 3],
        [3, 7, 4, 0],
    ],
}
# These make or move nodes or elements.
_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM", "INSTANCE")
_MOST_INCLUDES = 1000


@dataclass
class _Card:
    keyword: str
    options: dict[str, str]
    body: str

    @property
    def rows(self) -> list[list[str]]:
        lines = filter(str.strip, self.body.splitlines())
        return [[word.strip(' \t"') for word in line.split(",") if word.strip()] for line in lines]


def read(path: Path) -> Contents:
    """Return the nodes and elements of one part, with its sets and surfaces as groups."""
    files = [path]
    cards = list(_cards(_text(path, files)))
    _check_plain(cards)
    nodes = "".join(card.body for card in cards if card.keyword == "NODE")
    elements = [card for card in cards if card.keyword == "ELEMENT" and card.body.strip()]
    if not nodes.strip() or not elements:
        raise InputError("it has no *NODE or no *ELEMENT card, so it is not an Abaqus mesh")
    # A node may leave out coordinates that are zero.
    nodes = re.sub(r"(?m)^([^,\n]*,[^,\n]*,[^,\n]*?),?[ \t]*$", r"\1,0", nodes)
    nodes = re.sub(r"(?m)^((?:[^,\n]*,){3}[^,\n]*),.*", r"\1", nodes)
    text = "".join(f"*ELEMENT,TYPE={_known_type(card)}\n{card.body}" for card in elements)
    with quietly():
        contents = contents_of(meshio.abaqus.read(io.StringIO(f"*NODE\n{nodes}{text}")))
    labels: list[Indices] = [
        np.array(card.body.replace(",", " ").split()[:: block.nodes.shape[1] + 1], dtype=np.int64)
        for card, block in zip(elements, contents.blocks, strict=True)
    ]
    node_labels = np.array(re.findall(r"(?m)^\s*+(\d+)", nodes), dtype=np.int64)
    if len(np.unique(node_labels)) != len(contents.points):
        raise InputError("it defines a node twice, as several parts do; merge them into one part")
    allowance = Allowance(*files)
    sets = _sets(cards, "ELSET", dict(zip(map(id, elements), labels, strict=True)), allowance)
    for block, own in zip(contents.blocks, labels, strict=True):
        if block.shape == "line" and block.nodes.shape[1] == 3:
            # Abaqus lists a line's middle node second.
            block.nodes = block.nodes[:, [0, 2, 1]]
        visible = ((name, found) for name, found in sets.items() if not name.startswith("_"))
        block.sets = {name: np.flatnonzero(np.isin(own, found)) for name, found in visible}
    contents.blocks += list(_surfaces(cards, sets, contents.blocks, labels))
    for name, members in _sets(cards, "NSET", {}, allowance).items():
        contents.point_sets[name] = np.flatnonzero(np.isin(node_labels, members))
    return contents


def referred_files(path: Path) -> list[Path]:
    """Return the files that are included."""
    files = [path]
    _text(path, files)
    return files[1:]


def _text(path: Path, files: list[Path]) -> str:
    """Return the text without comments and with its includes, which are appended to `files`."""

    def included(match: re.Match[str]) -> str:
        file = files[0].parent / match[1].strip(' \t"')
        if not file.is_file():
            raise InputError(f"it includes {file}, which is missing; keep the files together")
        if len(files) > _MOST_INCLUDES or any(map(file.samefile, files)):
            raise InputError(f"it includes {file} twice, or too many files; write it as one file")
        files.append(file)
        return _text(file, files)

    text = decoded(narrowed(path.read_bytes())).replace("\r\n", "\n") + "\n"
    text = re.sub(r"(?m)^\*\*.*\n", "", text)
    return re.sub(r"(?im)^\*INCLUDE *, *INPUT *=(.*)\n", included, text)


def _cards(text: str) -> Iterator[_Card]:
    """Yield the cards, but for the nodes that an assembly adds as reference points."""
    _, *pieces = re.split(r"(?m)^\*(.*)\n", text)
    has_nodes = is_assembly = False
    for line, body in zip(pieces[::2], pieces[1::2], strict=True):
        keyword, *words = line.split(",")
        pairs = (word.partition("=") for word in words)
        options = {key.strip().upper(): value.strip(' \t"') for key, _, value in pairs}
        card = _Card(keyword.strip().upper(), options, body)
        is_assembly |= card.keyword == "END INSTANCE" and has_nodes
        has_nodes |= card.keyword == "NODE"
        is_own = card.keyword == "NODE" or (card.keyword == "NSET" and "INSTANCE" not in options)
        if not (is_assembly and is_own):
            yield card


def _check_plain(cards: list[_Card]) -> None:
    keywords = [card.keyword for card in cards]
    if max(keywords.count("PART"), keywords.count("INSTANCE")) > 1:
        raise InputError("it has several parts or instances; merge them into one part")
    for card in cards:
        is_indirect = "INPUT" in card.options or card.options.get("SYSTEM", "R").upper() != "R"
        if (card.keyword in _GENERATORS and card.body.strip()) or (
            card.keyword in ("NODE", "ELEMENT") and is_indirect
        ):
            raise InputError(
                f"its *{card.keyword} card makes or moves the mesh; write the input file flat, "
                "without parts and assemblies"
            )


def _known_type(card: _Card) -> str:
    kind = card.options.get("TYPE", "").upper()
    for pattern, types in _FAMILIES.items():
        if (found := re.match(pattern, kind)) and int(found[1]) in types:
            return types[int(found[1])]
    if re.match("D?CAX", kind):
        raise InputError(f"its elements {kind} are axisymmetric; for a plane mesh, use DC2D types")
    return kind


def _sets(
    cards: list[_Card], keyword: str, labels: dict[int, Indices], allowance: Allowance
) -> dict[str, Indices]:
    """Return the labels in each set. `labels` are those of each *ELEMENT card, by its id."""
    sets: dict[str, Indices] = defaultdict(lambda: np.empty(0, dtype=np.int64))
    for card in (card for card in cards if keyword in card.options):
        found = [labels[id(card)]] if id(card) in labels else []
        if card.keyword == keyword and "GENERATE" in card.options:
            for row in card.rows:
                first, last, step = [*map(int, row), 1][:3]
                allowance.spend(object(), len(range(first, last + 1, step)))
                found.append(np.arange(first, last + 1, step))
        elif card.keyword == keyword:
            found += [_members(row, sets, allowance) for row in card.rows]
        if found:
            name = _spelling(card.options[keyword], sets)
            sets[name] = np.unique(np.concatenate([sets[name], *found]))
    return dict(sets)


def _spelling(name: str, sets: dict[str, Indices]) -> str:
    """Return the name as it was first written; Abaqus ignores case."""
    return next((known for known in sets if known.upper() == name.upper()), name)


def _members(words: list[str], sets: dict[str, Indices], allowance: Allowance | None) -> Indices:
    """Return the labels that the words give, as numbers or as names of sets."""
    found: list[Indices] = [np.array([int(word) for word in words if word.isdigit()], np.int64)]
    for word in (word for word in words if not word.isdigit()):
        # In an assembly, the name of the instance comes first.
        own = word if _spelling(word, sets) in sets else word.partition(".")[2]
        if not own.isdigit() and _spelling(own, sets) not in sets:
            raise InputError(f"it uses the set {word}, which it does not define")
        found.append(np.array([int(own)]) if own.isdigit() else sets[_spelling(own, sets)])
        if allowance:
            allowance.spend(object(), len(found[-1]))
    return np.concatenate(found)


def _surfaces(
    cards: list[_Card], sets: dict[str, Indices], blocks: list[Block], labels: list[Indices]
) -> Iterator[Block]:
    """Yield the facets of each surface that is given by faces of elements."""
    for card in (card for card in cards if card.keyword == "SURFACE"):
        faces = defaultdict(list)
        for row in card.rows:
            if len(row) == 2 and re.fullmatch(r"[SsEe][1-6]", row[1]):
                faces[int(row[1][1]) - 1].append(row[0])
        for face, words in faces.items():
            members = _members(list(dict.fromkeys(words)), sets, None)
            for block, own in zip(blocks, labels, strict=True):
                if face < len(_FACES.get(block.shape, ())):
                    rows = block.nodes[np.isin(own, members)][:, _FACES[block.shape][face]]
                    named: dict[str, Indices] = {card.options["NAME"]: np.arange(len(rows))}
                    yield Block(FACET_SHAPES[rows.shape[1]], rows, sets=named)
