"""A network's tables, as a person fills them in."""

import openpyxl
import pytest

import evoclsc
from evoclsc import InputError, Network
from evoclsc.core.formats import detect
from evoclsc.core.notes import InputNote
from evoclsc.network.files import write_template
from evoclsc.network.fuzzy import Crispness

pytestmark = pytest.mark.filterwarnings("error::evoclsc.core.notes.InputNote")
CHAIRS = {
    "items": "name,size\nleg\nchair,5",
    "periods": "period\nspring\nautumn",
    "nodes": "group,node,capacity,fixed cost\nmills,North\nmills,South\n"
    "shops,A,400,900\nshops,B,300,700\ntowns,X\ntowns,Y",
    "groups": "group,single source\ntowns,TRUE",
    "lanes": "name,from,to,items\nrail,mills,shops,leg\nroad,shops,towns,chair",
    "rail": ",A,B\nNorth,1,2\nSouth,3,-",
    "road": "from,to,cost\nA,X,4\nA,Y,6\nB,X,5\nB,Y,2",
    "supply": "node,item,capacity\nNorth,leg,300\nSouth,leg,200",
    "process": "name,group,cost\nmake,shops,7",
    "recipes": "process,item,takes,gives\nmake,leg,4\nmake,chair,,1",
    "stock": "group,item,holding cost\nshops,chair,1",
    "demand": "node,item,spring,autumn\nX,chair,20,60\nY,chair,30,55",
}


def chairs():
    network = Network(items={"leg": 1, "chair": 5}, periods=["spring", "autumn"])
    network.group("mills", ["North", "South"])
    network.group("shops", ["A", "B"], capacity=[400, 300], fixed=[900, 700])
    network.group("towns", ["X", "Y"], single_source=True)
    network.lanes("mills", "shops", name="rail", items="leg", unit=[[1, 2], [3, None]])
    network.lanes("shops", "towns", name="road", items="chair", unit=[[4, 6], [5, 2]])
    network.supply("mills", "leg", max=[300, 200])
    network.process("make", "shops", takes={"leg": 4}, gives="chair", unit=7)
    network.stock("shops", "chair", unit=1)
    return network.demand("towns", "chair", amount={"period": [[20, 30], [60, 55]]})


@pytest.fixture
def read(tmp_path):
    def load(**changes):
        for title, text in (CHAIRS | changes).items():
            if text is not None:
                (tmp_path / f"{title}.csv").write_text(text)
        return Network.load(tmp_path)

    return load


def digest(network):
    return network.crisp(Crispness()).digest


def part(network, name):
    document = network.to_dict()
    parts = (*document["groups"], *document["lanes"], *document["activities"])
    return next(each for each in parts if each["name"] == name)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"rail": "to;North;South\nA;1,0;3\nB;2;n/a"},
        {"rail": None, "lanes_rail": "origin,destination,cost\nNorth,A,1\nNorth,B,2\nSouth,A,3"},
        {"rail": "b,FROM,a\n2,North,1\n,South,3"},
        {"supply": "Max,spring\n" + CHAIRS["supply"]},
        {"rail": None, "rail_cost": CHAIRS["rail"]},
        {"lanes": "name,from,to,items,cost,only_listed\nrail,mills,shops,leg\n"
         "road,shops,towns,chair,4,no", "road": "from,X,Y\nA,,6\nB,5,2"},
        {"demand": "group,node,item,period,demand\ntowns,,chair,,20\n,Y,chair,spring,30\n"
         ",X,chair,autumn,60\n,Y,chair,autumn,55"},
    ],
)  # fmt: skip
def test_tables_say_what_python_does(read, tmp_path, changes):
    assert digest(read(**changes)) == digest(chairs())
    assert detect(tmp_path) == "network"


def test_an_activity_runs_only_where_it_has_rows(read):
    network = read(
        supply="node,item,period,max\nNorth,leg,spring,", demand="node,item,demand\nX,chair,9"
    )
    assert part(network, "supply of leg")["max"] == {"period": [[None, 0], 0]}
    assert part(network, "demand of chair")["amount"] == [9, 0]


def test_opening_stock_and_returns(read):
    network = read(
        items=CHAIRS["items"] + "\nold",
        stock="node,item,opening\nA,chair,12\nB,chair,",
        returns="node,returned,rate,rate high,delay\nY,old,20%,25%,1",
    )
    assert part(network, "opening stock of chair")["amount"] == {"period": [[12, 0], 0]}
    demand = part(network, "demand of chair")
    assert demand["gives"] == {"old": {"nominal": [0, 0.2], "left": [0, 0], "right": [0, 0.05]}}
    assert (demand["burdens"], demand["delay"]) == (["old"], 1)


def test_further_matrices_give_further_columns(read):
    rail = part(read(rail_high=",A,B\nNorth,1.5,2", rail_capacity=",A,B\nNorth,,80"), "rail")
    assert rail["unit"]["cost"]["right"] == [[0.5, 0], [0, 0]]
    assert rail["capacity"] == [[None, 80], [None, None]]


def test_coordinates_and_a_rate_are_enough(read):
    nodes = "group,node,x,y\nmills,North\nmills,South\nshops,A,0,0\nshops,B,3,0\n"
    lanes = "name,from,to,items,cost per km\nrail,mills,shops,leg\nroad,shops,towns,chair,2"
    network = read(nodes=nodes + "towns,X,0,4\ntowns,Y,3,4", lanes=lanes, road=None)
    assert network.crisp(Crispness()).lanes[1].unit[0, 0, ..., 0].tolist() == [[8, 10], [10, 8]]
    with pytest.warns(InputNote, match="of 4 possible lanes, only the 1 in road.csv exist"):
        read(nodes=None, lanes=None, road="from,to,cost\nA,X,5")


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("nodes", "B,300", "B,-300", "row 5, column capacity (C): -300 is negative"),
        ("nodes", "300,700", "300,", "row 5, column fixed_cost (D): the fixed_cost is missing"),
        ("nodes", "South", "North", "row 3, column node (B): duplicate of row 2"),
        ("nodes", "capacity", "capcity", "rename the column 'capcity' to capacity"),
        ("nodes", "towns,X", "towns,X,5", "row 6, column capacity (C): limits what leaves towns"),
        ("groups", "TRUE", "maybe", "row 2, column single_source (B): must be yes or no"),
        ("lanes", "shops,leg", "shops,legs", "'legs' is not one of the items (did you mean 'leg'"),
        ("lanes", "mills,", "mils,", "row 2, column from (B): 'mils' is not one of the groups"),
        ("rail", "South,3", "South,three", "row 3, column cost (B): 'three' is not a number"),
        ("road", "B,Y,2", "B,Y,", "row 5, column cost (C): the cost is missing for 'B', 'Y'"),
        ("road", "B,Y,2", "B,Y,-", "'-' is not a number (the words 'no lane' may stand here)"),
        ("road", "B,Y", "B,X", "row 5, column cost (C): row 4 gives this value already"),
        ("supply", "North", "Nort", "row 2, column node (A): 'Nort' is not one of the nodes (did"),
        ("supply", "South,leg", "South,", "row 3, column item (B): name the item"),
        ("recipes", "make,leg", "mkae,leg", "'mkae' is not one of the processes (did you mean"),
        ("demand", "autumn", "autum", "row 1, column D: 'autum' is not a known name"),
        (
            "demand",
            CHAIRS["demand"],
            "group,node,item,period,demand\ntowns,,chair,spring,5\n,X,chair,,6\n,Y,chair,autumn,7",
            "row 3, column demand (E): row 2 gives another value where both rows apply",
        ),
    ],
)
def test_faults_name_the_table_row_and_column(read, table, old, new, message):
    with pytest.raises(InputError, match=f"{table}.csv") as error:
        read(**{table: CHAIRS[table].replace(old, new)})
    assert message in str(error.value)


def test_no_table_or_column_is_passed_over_in_silence(read):
    with pytest.warns(InputNote) as caught:
        read(process="name,group,cost,energy\nmake,shops,7,2", road=None, lorry=CHAIRS["road"])
    told = " ".join(str(each.message) for each in caught)
    for words in ("'energy' (D) is not used", "'lorry.csv' is not used", "lanes have no price"):
        assert words in told


@pytest.mark.parametrize(
    "changes",
    [
        {"demand": "name,node,item,demand\nsell,X,chair,5\nSell,Y,chair,6"},
        {"demand": "name,node,item,demand\nsell,X,chair,5\n,Y,chair,6"},
        {"nodes": CHAIRS["nodes"] + "\nTowns,Z"},
    ],
)
def test_a_name_typed_in_two_ways_gets_a_note(read, changes):
    with pytest.warns(InputNote, match="counts as another name than '(sell|towns)' in row"):
        read(**changes)


def test_a_table_that_is_nearly_named_is_refused(read):
    with pytest.raises(InputError, match=r"rename 'suply\.csv' to supply\.csv"):
        read(supply=None, suply=CHAIRS["supply"])


def test_the_template_solves_alike_in_every_form(tmp_path):
    problems = []
    for name in ("t.json", "t.xlsx", "t"):
        write_template(tmp_path / name)
        problems.append(evoclsc.load(tmp_path / name))
    assert len({problem.origin["hash"] for problem in problems}) == 1
    assert evoclsc.solve(problems[1], "exact").status == "optimal"
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    book["lanes_rail"]["C2"] = "dear"
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match=r"sheet lanes_rail, row 2, column cost \(C\)"):
        evoclsc.load(tmp_path / "t.xlsx")


def test_saving_over_a_folder_leaves_nothing_stale(read, tmp_path):
    read(returns="returned,rate\nleg,0.1")
    chairs().change("road", unit=3).save(tmp_path)
    assert digest(Network.load(tmp_path)) == digest(chairs().change("road", unit=3))
