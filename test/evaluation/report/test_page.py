import csv
import os

import numpy as np
import pytest
from browser import Browser, find_chromium
from comparisons import blocks, jams, three_ways, three_ways_times

from sidewalk_robust_planner.evaluation.crossvalidation.validation import evaluate
from sidewalk_robust_planner.evaluation.report.page import write_report
from sidewalk_robust_planner.evaluation.verdict import recommend

HOSTILE = '=1+1</script><img src=x onerror="document.body.remove()"><!-- $\\bad$ {{ 7*7 }} &amp; \u2028'


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not find_chromium() and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    opened = Browser(tmp_path_factory.mktemp("profile"))
    yield opened
    opened.close()


@pytest.fixture(scope="module")
def district(tmp_path_factory):
    network = blocks(5, prefix=HOSTILE)
    evaluation = evaluate(
        network, jams(network), methods=["ellipsoidal:size=1", "ellipsoidal", "budgeted"], pairs=8
    )
    path = tmp_path_factory.mktemp("report") / "a #1.html"
    write_report(path, evaluation, title=HOSTILE, risk=np.linspace(1, 2, 40))
    return path, evaluation


@pytest.fixture(scope="module")
def edge_list(tmp_path_factory):
    evaluation = evaluate(three_ways(), three_ways_times(), methods=["ellipsoidal"], pairs=[("a", "b")])
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(path, evaluation, title="three ways", risk=np.array([1.3, 1.6, 1.0]))
    return path


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_page_opens_with_the_gain_and_needs_no_other_file(browser, district):
    path, evaluation = district
    browser.open(path)
    assert browser.all("h1")[0].startswith("Routing by these times saves")
    assert browser.all("#verdict b") == [recommend(evaluation).headline]
    assert "measured" in browser.all("header .provenance")[0]
    assert browser.all(".losses tbody th")[0].startswith(f"{HOSTILE}Street")
    assert len(browser.all("#hours tbody tr")) == 6
    assert [url for url in browser.requests if not url.startswith("data:")] == [path.as_uri()]
    assert browser.all("img", "naturalWidth > 0") == [True] * 8
    assert browser.complaints == []
    assert "© OpenStreetMap contributors" in browser.all("#routes figcaption")[0]


def test_choosing_a_pair_or_a_method_draws_its_route_and_times(browser, district):
    path, evaluation = district
    browser.open(path)
    assert len(browser.all("#pair option")) == 8
    assert len(set(browser.all("#map .street", "getAttribute('stroke')"))) > 30
    first = browser.all("#map .route", "getAttribute('d')"), browser.all("button.arrival")
    assert first[0] != browser.all("#map .shortest", "getAttribute('d')")
    browser.click("button.arrival")
    assert browser.all("#map .route", "getAttribute('d')") == browser.all(
        "#map .shortest", "getAttribute('d')"
    )

    browser.value("pair.selectedIndex = 3; pair.dispatchEvent(new Event('change'))")
    nodes, (about,) = evaluation.network.node_ids, browser.all("#pair option:checked", "title")
    (pair,) = (p for p in evaluation.pairs.kept if f"From node {nodes[p.start]} to {nodes[p.goal]}." in about)
    assert browser.all("#map .route", "getAttribute('d')")[0].count("M") == len(pair.segments)
    mean_s = jams(evaluation.network).seconds[:, pair.segments].sum(axis=1).mean()
    assert float(browser.all("button.arrival > span")[1].removesuffix("\xa0s")) == pytest.approx(
        mean_s, abs=0.6
    )

    browser.click("#zoom")
    browser.click("#previous")
    assert browser.value("pair.selectedIndex") == 2
    assert browser.complaints == []


def test_hostile_names_stay_text_in_the_page(browser, district):
    browser.open(district[0])
    assert len(browser.all("script")) == 2
    assert browser.all("[onerror]") == []
    assert HOSTILE in browser.all(".kicker")[0]
    assert browser.all("#map .name")[0] == HOSTILE[:28]
    assert browser.all("#map .street title")[0].startswith(f"{HOSTILE}Street 0 ({HOSTILE}s0)")


def test_hostile_names_are_no_formulas_in_the_tables(district):
    segments = rows_of(district[0].with_name("a #1-segments.csv"))
    assert (segments[0]["segment"], segments[0]["name"]) == (f"'{HOSTILE}s0", f"'{HOSTILE}Street 0")


def test_the_links_lead_to_the_tables_beside_the_page(browser, district):
    browser.open(district[0])
    assert sorted(browser.all("footer a", "href")) == sorted(
        file.as_uri() for file in district[0].parent.glob("*.csv")
    )


def test_the_page_fits_a_phone(browser, district):
    browser.open(district[0], width=380)
    assert browser.value("document.documentElement.scrollWidth") <= 380
    assert max(browser.all("img, table:not(details *)", "getBoundingClientRect().right")) <= 380


def test_an_edge_list_gets_a_schematic_and_the_figures_worked_out_by_hand(browser, edge_list):
    browser.open(edge_list)
    assert "Schematic" in browser.all("#routes figcaption")[0]
    assert len(set(browser.all("#map .street", "getAttribute('d')"))) == 3
    assert browser.all("button.arrival > span:nth-last-child(-n+2)") == [
        f"{seconds}\xa0s" for seconds in (130, 130, 110, 164, 112, 112)
    ]
    assert browser.all(".bars div span + span") == ["30 s", "30 s", "10 s", "1 min 4 s", "12 s", "12 s"]
    assert browser.all("#promises b") == ["Yes."]
    assert browser.all(".methods .chosen td", "firstChild.textContent") == ["12.0%"] * 3 + ["52.00", "100.0%"]
    assert browser.complaints == []


def test_the_tables_hold_the_figures_worked_out_by_hand(edge_list):
    methods = rows_of(edge_list.with_name("report-methods.csv"))
    assert [float(row["worst_5"]) for row in methods] == [0.3, 0.64, 0.12]
    pairs = rows_of(edge_list.with_name("report-pairs.csv"))
    assert [(row["from"], row["rows"], row["average"]) for row in pairs][1] == ("a", "200", "0.1")
    quantiles = rows_of(edge_list.with_name("report-quantiles.csv"))
    assert {"method": "mean_time", "promised": "0.5", "achieved": "0.9"} in quantiles
