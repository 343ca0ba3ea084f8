from dataclasses import replace

import numpy as np
import pytest

from evoclsc import Fuzzy, InputError
from evoclsc.files.labels import aligned, by_name
from evoclsc.problems.clsc.files import instance_hash

pd = pytest.importorskip("pandas")

MILLS, TOWNS = ("mills", ["North", "South"]), ("towns", ["Ayr", "Bath", "Cork"])
COSTS = pd.DataFrame([[1, 2, 9], [8, 7, 3]], index=MILLS[1], columns=TOWNS[1])
SHUFFLED = COSTS.loc[["South", "North"], ["Cork", "Ayr", "Bath"]]


@pytest.mark.parametrize(
    "value",
    [
        SHUFFLED,
        SHUFFLED.T,
        SHUFFLED.stack(),
        SHUFFLED.stack().to_dict(),
        SHUFFLED.to_dict(),
        SHUFFLED.to_dict("index"),
        {"South": [8, 7, 3], "North": [1, 2, 9]},
        [SHUFFLED.loc["North"], COSTS.loc["South"]],
        COSTS.reset_index(drop=True)[["Cork", "Ayr", "Bath"]],
        COSTS.to_numpy(),
    ],
)
def test_labels_decide_the_order(value):
    assert aligned(value, [MILLS, TOWNS], "cost").tolist() == [[1, 2, 9], [8, 7, 3]]


@pytest.mark.parametrize(
    ("index", "names", "expected"),
    [
        ([2, 0, 1], "abc", [5, 6, 7]),  # row numbers of a sorted frame
        ([0, 1, 2], "123", [5, 6, 7]),
        ([3, 1, 2], "123", [6, 7, 5]),
    ],
)
def test_integers_are_row_numbers_unless_they_are_the_names(index, names, expected):
    assert aligned(pd.Series([5, 6, 7], index), [("towns", names)], "x").tolist() == expected


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ({"Ayr": 1, "Baht": 2, "Cork": 3}, "'Baht' is not one of the towns .did you mean 'Bath'"),
        ({"Ayr": 1, "Cork": 3}, "no value for 'Bath'"),
        (pd.Series([1, 2, 3], ["Ayr", "Ayr", "Cork"]), "'Ayr' appears twice"),
        (pd.Series([1, 2, 3], list("xyz")), "no label is one of the towns"),
        ({"Ayr": "many", "Bath": 2, "Cork": 3}, "numbers only"),
        (COSTS.T, "2 levels of labels"),
    ],
)
def test_wrong_labels_are_refused(value, message):
    with pytest.raises(InputError, match=f"demand.*{message}"):
        aligned(value, [TOWNS], "demand")


def test_what_is_left_out_may_be_filled_in():
    assert aligned({"Cork": 3}, [TOWNS], "x", fill=0).tolist() == [0, 0, 3]
    sparse = aligned({("South", "Ayr"): 8}, [MILLS, TOWNS], "x", fill=-1)
    assert sparse.tolist() == [[-1, -1, -1], [8, -1, -1]]
    assert by_name(pd.Series({"Cork": 0.6}), TOWNS, "x") == {"Cork": 0.6}


def test_a_fuzzy_number_keeps_its_labels():
    number = Fuzzy(SHUFFLED, left=COSTS / 2, right={"North": 1, "South": 2})
    number = number.aligned([MILLS, TOWNS], "cost")
    assert np.array_equal(number.nominal, COSTS)
    assert np.array_equal(number.left, COSTS / 2)
    assert number.right.tolist() == [[1, 1, 1], [2, 2, 2]]
    mixed = Fuzzy([10, 20], left={"South": 2, "North": 1}).aligned([MILLS], "capacity")
    assert (mixed.nominal.tolist(), mixed.left.tolist()) == ([10, 20], [1, 2])


def test_an_instance_is_matched_by_labels(small):
    customers, lane = small.customers, small.lanes["plant_hub"]
    demand = pd.Series(customers.demand.nominal, customers.names)[::-1]
    co2 = pd.DataFrame(lane.co2, small.plants.names, small.hubs.names).iloc[::-1, ::-1]
    labelled = replace(
        small,
        customers=replace(customers, demand=Fuzzy.with_spread(demand, 0.2)),
        lanes={**small.lanes, "plant_hub": replace(lane, co2=co2)},
    )
    assert instance_hash(labelled) == instance_hash(small)
    with pytest.raises(InputError, match=r"customers\.demand: there is no value for 'C1'"):
        replace(small, customers=replace(customers, demand=demand.drop("C1")))
