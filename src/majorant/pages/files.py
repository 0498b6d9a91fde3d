"""Where the report's sources are, and what a figure's file looks like."""

from pathlib import Path

from majorant.support.locations import workflow_root

SOURCES = workflow_root() / "reports"
STYLE = SOURCES / "matplotlibrc"
TEMPLATES = SOURCES / "templates"
CAPTIONS = SOURCES / "captions"
CERTIFICATE_FILE, PICTURE_FILE = "certificate.html", "picture.png"

# A figure is a grid of equal squares, so a page can cut it up and reflow it on a narrow screen.
PANEL_INCHES = 3.25
DPI = 240
PANEL_PIXELS = round(PANEL_INCHES * DPI)


def caption_file(figure: str) -> Path:
    """Return the path of a figure's caption. All figures named <study>-<problem> share one."""
    return CAPTIONS / ("problem.rst" if "-" in figure else f"{figure}.rst")
