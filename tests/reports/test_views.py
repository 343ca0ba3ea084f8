import sys

import pytest

import evoclsc
from evoclsc import Design, Flow, Objective, Result
from evoclsc.fronts.payoff import Payoff

OBJECTIVES = (Objective("cost"), Objective("<b>", "max"))


def design(n):
    flows = [Flow("road", "<script>", str(to), 1.5, None, "spring") for to in range(100)]
    data = {"levels": {"shops": {"A": "large"}}}
    data["activities"] = [{"name": "make", "at": "A", "quantity": 5}]
    return Design({"cost": n, "<b>": 2 * n}, {"shops": ["A", "B"]}, flows, data)


FRONT = Result(status="feasible", designs=tuple(map(design, range(200))), objectives=OBJECTIVES)
PAYOFF = Payoff(OBJECTIVES, (design(0), design(9)), ("optimal", "feasible"))


def test_views_are_short_and_keep_names_as_text():
    comparison = evoclsc.compare({"<script>": FRONT})
    for each in (FRONT, FRONT.best, PAYOFF, comparison, Result(status="no-solution")):
        page = each._repr_html_()
        assert len(repr(each)) < 200 and len(page) < 3000
        assert "<script" not in page and "<b>" not in page
    assert "200 designs" in repr(FRONT)


def test_frames():
    table = FRONT.to_frame()
    assert (table.shape, table.loc[7].to_dict()) == ((200, 2), {"cost": 7, "<b>": 14})
    assert list(Result(status="infeasible", objectives=OBJECTIVES).to_frame()) == ["cost", "<b>"]
    assert FRONT.best.to_frame().groupby("period")["quantity"].sum().to_dict() == {"spring": 150}
    assert FRONT.best.to_frame("sites").set_index("site").loc["A", "level"] == "large"
    assert FRONT.best.to_frame("activities")["quantity"].tolist() == [5]
    assert PAYOFF.to_frame().loc["<b>", "cost"] == 9
    assert evoclsc.compare({"a": FRONT}).to_frame().loc["a", "points"] == 200


def test_without_pandas_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(evoclsc.EvoclscError, match="pip install pandas"):
        FRONT.to_frame()
