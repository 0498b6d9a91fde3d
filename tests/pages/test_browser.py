"""Both reports and the certificate, as Chromium shows them."""

import re
from fractions import Fraction

import pandas as pd
import pytest

import majorant

# The share of dark pixels in each image; an image that did not load throws.
INK = """() => Promise.all([...document.images].map(async image => {
    await image.decode();
    const canvas = new OffscreenCanvas(300, 300).getContext("2d");
    canvas.drawImage(image, 0, 0, 300, 300);
    const pixels = canvas.getImageData(0, 0, 300, 300).data;
    return pixels.filter((value, index) => index % 4 == 0 && value < 200).length / 300 ** 2;
}))"""


def assert_sound(page, width):
    ink = page.evaluate(INK)
    assert ink and all(0.01 < share < 0.8 for share in ink)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("img:not([alt]), script").count() == 0
    assert page.locator("math").first.bounding_box()["height"] > 5
    assert not any("\\" in text for text in page.locator("math").all_text_contents())
    assert not re.search(r"\b(nan|None|inf)\b|<NA>", page.locator("body").text_content())


@pytest.mark.parametrize("width", [1280, 360])
def test_the_report_is_whole_and_fits_the_screen(study, visit, width):
    page = visit(study.folder / "reports/index.html", width)
    assert_sound(page, width)
    drawn = {path.stem for path in study.folder.glob("results/figures/*.png")}
    shown = page.locator("figure").evaluate_all("all => all.map(figure => figure.id.slice(7))")
    assert drawn - set(shown) == {"problems-_i_missing"}
    targets = page.locator("a[href^='#']").evaluate_all("all => all.map(link => link.hash)")
    assert all(page.locator(target).count() == 1 for target in set(targets))
    box = page.locator("#verdict" if width > 600 else ".banner").bounding_box()
    assert box["y"] + box["height"] <= 800


def test_users_text_stays_text(study, visit, hostile):
    page = visit(study.folder / "reports/index.html")
    assert page.locator("#problems h3").all_text_contents() == [hostile, "<i>missing"]
    assert {hostile, "007"} <= set(page.locator("#problems td").all_text_contents())
    assert "<b>text</b>" in page.locator("#problems").inner_text()
    assert "<i>missing.yaml" in page.locator(".banner.bad").inner_text()


def test_every_table_and_figure_downloads(study, visit):
    page = visit(study.folder / "reports/index.html")
    offered = page.locator("a[download]").evaluate_all("all => all.map(link => link.download)")
    files = [*study.folder.glob("results/tables/*.*"), *study.folder.glob("results/figures/*.pdf")]
    paths = {path.name: path for path in files if "missing" not in path.name}
    assert sorted(offered) == sorted(paths)
    for name in ("corrected.csv", "corrected.tex", "indicators.pdf"):
        with page.expect_download() as download:
            page.locator(f"a[download='{name}']").click()
        assert download.value.path().read_bytes() == paths[name].read_bytes()


def test_the_bounds_shown_are_rounded_outward(study, visit):
    page = visit(study.folder / "reports/index.html")
    path = study.folder / "results/tables/bounds.csv"
    stored = pd.read_csv(path, converters={"lower": float, "upper": float})
    rows = page.locator("#bounds details tbody tr").all()
    for row, bound in zip(rows, stored.itertuples(), strict=True):
        lower, _, upper = map(Fraction, row.locator("td").all_text_contents()[3:6])
        assert bound.lower * 0.9999 <= lower <= Fraction(bound.lower)
        assert Fraction(bound.upper) <= upper <= bound.upper * 1.0001


def test_snakemakes_report_has_categories_captions_and_a_verdict(study, visit):
    run = study.snakemake("--report", "report.html")
    assert run.returncode == 0, run.stdout
    page = visit(study.folder / "report.html")
    results = page.evaluate("results")
    assert all(len(result["caption"]) > 40 for result in results.values())
    for category in ("Verdict", "Tables", "Gallery", "Your problems", "Sharper bounds"):
        page.get_by_text(category, exact=True).first.wait_for()
    assert all(len(result["data_uri"]) < 1.5e6 for result in results.values())
    page.get_by_text("Verdict", exact=True).first.click()
    page.locator("nav table tbody a, nav table tbody button").first.click()
    page.frame_locator("iframe").get_by_text("Not every check passed").wait_for(timeout=10_000)


def test_the_certificate_prints_on_one_page(tmp_path, visit, hostile):
    problem = {
        "title": hostile,
        "mesh": {"shape": "square", "n": 3},
        "coefficient": [[1, 1], [-1, 1]],
        "boundary": {
            "left": {"dirichlet": 0},
            "<u>$x_$": {"where": "x > 0.999", "dirichlet": 1},
            "default": {"neumann": 0},
        },
        "quantity": {"current": "<u>$x_$"},
    }
    certificate = majorant.certify(problem, tol=1e-9, max_dofs=20, threads=1, out=tmp_path)
    for width in (360, 1280):
        page = visit(tmp_path / "certificate.html", width)
        assert_sound(page, width)
    assert page.locator("h1").text_content() == hostile
    assert "<u>$x_$" in page.locator("#quantity").inner_text()
    assert "tolerance was not reached" in page.locator(".banner").inner_text()
    for claim, bounds in (("error", certificate), ("quantity", certificate.quantity)):
        lower, _, upper = page.locator(f"#{claim} .bounds").inner_text().split(" ≤ ")
        assert Fraction(lower) <= Fraction(bounds.lower) < Fraction(bounds.upper) <= Fraction(upper)
        assert float(upper) - float(lower) < 1.01 * (bounds.upper - bounds.lower)
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1


def test_named_quantities_fit_the_certificate(tmp_path, visit, hostile):
    problem = {
        "mesh": {"shape": "square", "n": 2},
        "reaction": 1,
        "boundary": {"default": {"robin": {"transfer": 2, "ambient": 1}}},
        "quantities": {hostile: {"mean": "left"}, "heat": {"current": "default"}},
    }
    majorant.certify(problem, threads=1, out=tmp_path)
    page = visit(tmp_path / "certificate.html", 360)
    assert_sound(page, 360)
    assert page.locator("#quantities th").all_text_contents() == [hostile, "heat"]
