"""The report's first screen: one finding for each study that was run, computed from its tables."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from majorant.pages.numbers import counted, excess, number, percent
from majorant.study.report.sharpness import worst_efficiency, worst_width
from majorant.study.report.tables import Tables, read_table
from majorant.support.locations import PRINTED_VALUES


@dataclass(frozen=True)
class Finding:
    """A finding is one line of the verdict. The page gives its evidence under `section`."""

    section: str
    state: Literal["good", "caution", "bad"]
    headline: str
    detail: str


def _share(part: int, whole: int, noun: str, plural: str = "") -> str:
    nouns = noun if whole == 1 else plural or f"{noun}s"
    if part != whole:
        return f"{part:,} of {whole:,} {nouns}"
    return {1: "the one", 2: "both"}.get(whole, f"all {whole:,}") + f" {nouns}"


def _listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def _table_names(rows: pd.DataFrame) -> str:
    numbers = sorted(set(rows["table"]))
    return f"Table{'s' * (len(numbers) > 1)} {_listed(map(str, numbers))}"


def _printed(comparison: pd.DataFrame) -> Iterator[Finding]:
    rows = comparison[comparison["paper_N1"] != ""]
    if rows.empty:
        detail = "None of the recomputed rows has a mesh and orders that the paper prints."
        yield Finding("printed", "caution", "Nothing was compared with the print", detail)
        return
    names, agreeing = _table_names(rows), int(rows["agrees"].sum())
    detail = (
        f"The printed values come back, to one unit in the last digit, in "
        f"{_share(agreeing, len(rows), 'row')} compared. These replicas are not guaranteed bounds."
    )
    if agreeing == len(rows):
        is_whole = len(rows) == read_table(PRINTED_VALUES)["table"].isin(rows["table"]).sum()
        headline = f"{names} reproduced" + ("" if is_whole else " in the rows that were run")
        yield Finding("printed", "good", headline, detail)
    else:
        names = _table_names(rows[~rows["agrees"].fillna(False)])
        yield Finding("printed", "bad", f"{names} not reproduced", detail)


def _corrected(rows: pd.DataFrame) -> Iterator[Finding]:
    holding = int((rows["majorant"] >= rows["error"]).sum())
    detail = (
        f"With the errata mended, it is at least the error in {_share(holding, len(rows), 'row')} "
        f"of {_table_names(rows)}."
    )
    if 3 in set(rows["table"]):
        detail += " Table 3 is run on an elliptic matrix of our choosing."
    if holding == len(rows):
        yield Finding("corrected", "good", "The paper's majorant holds", detail)
    else:
        yield Finding("corrected", "bad", "The majorant fell below the error", detail)


def _example2(tables: Tables) -> Iterator[Finding]:
    least = tables["example2_spectrum"]["eigenvalue"].min()
    detail = (
        f"The symmetric part of its matrix has the least eigenvalue {number(least, '.4g')}, so "
    )
    if least <= 0:
        detail += "the problem is not elliptic, and no bound can be claimed for it."
        yield Finding("example2", "caution", "Table 3 cannot be reproduced as printed", detail)
    else:
        detail += "it is elliptic: this is not the matrix that the paper prints."
        yield Finding("example2", "caution", "Example 2 was run with another matrix", detail)


def _broken(section: str, rows: pd.DataFrame) -> Iterator[Finding]:
    if missed := int((~rows["holds"]).sum()):
        detail = f"The error lies outside the bounds in {_share(missed, len(rows), 'case')}."
        yield Finding(section, "bad", "A bound missed the true error", detail)


def _bounds(rows: pd.DataFrame) -> Iterator[Finding]:
    if broken := list(_broken("bounds", rows)):
        yield from broken
        return
    paper, new = rows[rows["method"] == "paper"], rows[rows["method"] != "paper"]
    methods = dict(list(new.groupby("method")))
    best = min(methods, key=lambda method: worst_efficiency(methods[method]))
    detail = f"In {_table_names(rows)}, “{best}” exceeds the error by at most "
    detail += _listed(excess(worst_efficiency(some)) for _, some in methods[best].groupby("table"))
    highest = paper[paper["p2"] == paper.groupby("table")["p2"].transform("max")]
    if len(highest):
        detail += "; the paper's majorant, at its highest flux order, by "
        detail += _listed(excess(worst_efficiency(some)) for _, some in highest.groupby("table"))
    if "enclosure" in methods:
        widths = (worst_width(some) for _, some in methods["enclosure"].groupby("table"))
        detail += f". The enclosure fixes the error to {_listed('±' + percent(w) for w in widths)}"
    theirs, ours = (some.groupby(["table", "n"])["upper"].min() for some in (paper, new))
    if sharper := int((ours[theirs.index] < theirs).sum()):
        headline = f"The new bounds are sharper on {_share(sharper, len(theirs), 'mesh', 'meshes')}"
        yield Finding("bounds", "good", headline, detail + ".")
    else:
        yield Finding("bounds", "caution", "The new bounds hold, but are no sharper", detail + ".")


def _hall(rows: pd.DataFrame) -> Iterator[Finding]:
    if broken := list(_broken("hall", rows)):
        yield from broken
        return
    methods = dict(list(rows.groupby("method", sort=False)))
    clauses = []
    if upper := next((name for name in ("paper", "sharp", "fast") if name in methods), None):
        name = "the paper's majorant" if upper == "paper" else f"“{upper}”"
        clauses.append(f"{name} overestimates by up to {excess(worst_efficiency(methods[upper]))}")
    if "enclosure" in methods:
        width = worst_width(methods["enclosure"])
        clauses.append(f"the enclosure fixes the error to ±{percent(width)}")
    detail = f"With a Hall parameter up to {rows['ratio'].abs().max():g}, {'; '.join(clauses)}."
    yield Finding("hall", "good", "The bounds hold where the skew part varies", detail)


def _runs(section: str, runs: pd.DataFrame, steps: pd.DataFrame) -> Iterator[Finding]:
    failed = runs.loc[runs["status"] == "failed", "name"].nunique()
    total, checked = runs["name"].nunique(), steps["holds"].dropna()
    refined = runs[(runs["refinement"] == "adaptive") & (runs["status"] == "done")]
    reached, subject = (
        int(refined["converged"].sum()),
        {"gallery": "Gallery"}.get(section, "Your problems"),
    )
    noun, sentences = "case" if (runs["variant"] != "").any() else "problem", []
    if len(checked):
        inside = _share(int(checked.sum()), len(checked), "step")
        sentences.append(f"The known answer lies within the bounds at {inside} checked.")
    if len(refined):
        met = _share(reached, len(refined), "adaptive run")
        sentences.append(f"The tolerance was met in {met}.")
        if reached < len(refined):
            sentences.append("Bounds hold also where a limit ended the run.")
    if failed:
        sentences.insert(0, "No bound is claimed where the input was refused or the job failed.")
    detail = " ".join(sentences) or "Each has a guaranteed upper bound on its error."
    if not checked.all():
        yield Finding(section, "bad", f"{subject}: a known answer lies outside its bounds", detail)
    elif failed:
        headline = f"{subject}: no bound for {_share(failed, total, noun)}"
        yield Finding(section, "bad", headline, detail)
    else:
        headline = f"{subject}: {counted(total, noun)} certified"
        yield Finding(section, "good" if reached == len(refined) else "caution", headline, detail)


def _benchmarks(rows: pd.DataFrame) -> Iterator[Finding]:
    least, most = rows["digits"].min(), rows["digits"].max()
    digits = counted(most, "digit") if least == most else f"{least} to {most} digits"
    detail = f"The intervals prove {digits} in {counted(rows['family'].nunique(), 'problem')}."
    kinds = {
        "published": "a published value",
        "closed form": "a closed form",
        "computed": "only a value computed without a bound",
    }
    counts = rows["kind"].value_counts()
    compared = (f"{text} for {counts[kind]}" for kind, text in kinds.items() if kind in counts)
    detail += f" Among the quantities there is {_listed(compared)}."
    agreeing = int(rows["holds"].sum())
    headline = f"Benchmarks: agreement in {_share(agreeing, len(rows), 'quantity', 'quantities')}"
    yield Finding("benchmarks", "good" if agreeing == len(rows) else "bad", headline, detail)


def findings(tables: Tables) -> list[Finding]:
    """Return the findings for these tables, with the bad ones first."""
    found: list[Finding] = []
    if "printed_comparison" in tables:
        found += _printed(tables["printed_comparison"])
    if "example2_spectrum" in tables:
        found += _example2(tables)
    for name, judge in (("corrected", _corrected), ("bounds", _bounds), ("hall", _hall)):
        if name in tables:
            found += judge(tables[name])
    if len(tables.get("gallery_benchmarks", ())):
        found += _benchmarks(tables["gallery_benchmarks"])
    for name in ("gallery", "problems"):
        if name in tables:
            found += _runs(name, tables[name], tables[f"{name}_steps"])
    return sorted(found, key=lambda finding: finding.state != "bad")
