"""`majorant example`: list the gallery, or copy one of its problems to the current folder."""

from pathlib import Path

import yaml

from majorant.support.errors import InputError
from majorant.support.locations import workflow_root


def gallery() -> dict[str, Path]:
    """Return the problem files that are shipped, by name."""
    return {path.stem: path for path in sorted(workflow_root().glob("config/problems/*.yaml"))}


def listing() -> str:
    """Return a line for each example, with its name and its title, and then how to get one."""
    examples = gallery()
    width = max(map(len, examples), default=0) + 2
    titles = {name: yaml.safe_load(path.read_bytes())["title"] for name, path in examples.items()}
    lines = [f"{name:<{width}}{title}" for name, title in titles.items()]
    return "\n".join([*lines, "", "`majorant example NAME` writes NAME.yaml here."])


def copy_example(name: str) -> list[Path]:
    """Write the problem file and the files that it names, and return those that were written.

    Nothing is written if one of them is in the way. A mesh with the same bytes is left as it is.
    """
    from majorant.inputs.posing.files import input_files

    examples = gallery()
    if (source := examples.get(name.removesuffix(".yaml"))) is None:
        raise InputError(f"there is no example {name!r}; choose from {', '.join(examples)}")
    contents = {Path(path.name): path.read_bytes() for path in input_files(source)}
    written: list[Path] = []
    for target, content in contents.items():
        try:
            if written and target.is_file() and target.read_bytes() == content:
                continue
            with target.open("xb") as file:
                written.append(target)
                file.write(content)
        except OSError as error:
            for path in written:
                path.unlink()
            if isinstance(error, FileExistsError):
                raise InputError(f"{target} exists already, so nothing was written") from None
            raise InputError(f"{target}: cannot write the file: {error.strerror}") from None
    return written
