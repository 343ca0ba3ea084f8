import json
from itertools import product

import numpy as np
import pytest
from chain_cases import CASES, digests

import evoclsc
from evoclsc import Echelon, Lanes, LayeredNetwork, Network, NetworkProblem
from evoclsc.problems.clsc import ClosedLoop

ENCODINGS = ["two-layer", "compact"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("case", CASES)
def test_decoding_is_that_of_the_last_release(data, case, encoding):
    recorded = json.loads((data / "v1" / "decodings.json").read_text())[case][encoding]
    problem = CASES[case]()
    assert digests(problem.with_encoding(encoding)) == recorded
    if not isinstance(problem, ClosedLoop):
        assert digests(NetworkProblem(problem.to_network(), encoding=encoding)) == recorded


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("scale", [1e-12, 1 / 3, 1e12 / 7])
def test_a_layered_network_that_just_fits_is_feasible_in_any_units(encoding, scale):
    demand = np.array([0.1, 0.2, 0.7, 1.1]) * scale
    problem = LayeredNetwork(
        [
            Echelon("depots", capacity=np.array([0.3, 1.8]) * scale, fixed={"cost": 1}),
            Echelon("towns", demand=demand),
        ],
        [Lanes("road", unit={"cost": 1})],
        encoding=encoding,
    )
    keys = problem.sample(20, np.random.default_rng(0))
    assert not problem.evaluate(keys)[1].any()
    assert sum(f.quantity for f in problem.decode(keys[0]).flows) == pytest.approx(
        demand.sum(), abs=0
    )


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("times", [10**6, 10**9])
def test_the_closed_loop_scraps_what_the_checker_does_at_huge_amounts(
    data, tmp_path, encoding, times
):
    def grown(value):
        if isinstance(value, dict):
            return {key: each if key == "spread" else grown(each) for key, each in value.items()}
        return (np.array(value) * times).tolist()

    document = json.loads((data / "size1.json").read_text())
    for group in ("suppliers", "plants", "hubs", "recyclers", "landfills", "customers"):
        field = "demand" if group == "customers" else "capacity"
        document[group][field] = grown(document[group][field])
    (tmp_path / "huge.json").write_text(json.dumps(document))
    problem = evoclsc.load(tmp_path / "huge.json").with_encoding(encoding)
    keys = problem.sample(30, np.random.default_rng(0))
    sound = keys[problem.evaluate(keys)[1] == 0]
    assert len(sound) > 10
    assert [fault for own in sound for fault in problem.check(problem.decode(own))] == []


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("name", ["corners-1", "mix-01", "mix-22", "mix-31", "williams-2"])
def test_the_sites_of_a_design_come_back_from_the_keys(data, name, encoding):
    problem = evoclsc.load(data / "network" / f"{name}.json").with_encoding(encoding)
    rng, sites = np.random.default_rng(0), problem.numbering.site_count
    keys = problem.sample(20, rng)
    keys = keys[problem.evaluate(keys)[1] == 0][:1]
    binaries = problem.binaries(keys)
    assert len(problem.binary_keys) == binaries.shape[1]
    written = problem.write_binaries(rng.random(keys.shape, dtype=np.float32), binaries)
    for own in (written, problem.encode(problem.decode(keys[0]))[None]):
        assert ((own[:, problem.binary_keys] >= 0.5) == binaries).all()
    again = problem.binaries(problem.write_binaries(keys, binaries))
    assert (again[:, :sites] == binaries[:, :sites]).all()


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_the_keys_reach_every_assignment_of_sources(encoding):
    network = Network("sources").group("depots", 3, capacity=9, fixed=5)
    network.group("towns", 3, single_source=True)
    network.lanes("depots", "towns", unit=[[1, 2, 3], [9, 9, 9], [50, 1, 70]])
    problem = NetworkProblem(
        network.supply("depots").demand("towns", amount=[2, 3, 4]), encoding=encoding
    )
    sources = np.eye(3, dtype=bool)[list(product(range(3), repeat=3))]
    binaries = np.hstack([sources.any(axis=1), sources.reshape(27, 9)])
    keys = problem.write_binaries(problem.sample(27, np.random.default_rng(0)), binaries)
    assert (problem.binaries(keys) == binaries).all()
    assert not problem.evaluate(keys)[1].any()


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_scarce_input_leaves_demand_unmet_however_many_plants_could_try(encoding):
    document = {
        "format": "evoclsc/network",
        "version": 1,
        "objectives": [{"name": "cost", "sense": "min"}],
        "items": ["ore", "nail"],
        "groups": [
            {"name": "mines", "nodes": ["M"]},
            {"name": "plants", "nodes": [f"P{n}" for n in range(60)]},
            {"name": "towns", "nodes": ["T"]},
        ],
        "lanes": [
            {"name": "rail", "from": "mines", "to": "plants", "items": ["ore"]},
            {"name": "road", "from": "plants", "to": "towns", "items": ["nail"]},
        ],
        "activities": [
            {"name": "dig", "at": "mines", "gives": {"ore": 1}, "max": 12},
            {"name": "make", "at": "plants", "takes": {"ore": 2}, "gives": {"nail": 1}},
            {
                "name": "sell",
                "at": "towns",
                "takes": {"nail": 1},
                "amount": 10,
                "unmet": {"cost": 1},
            },
        ],
    }
    problem = NetworkProblem(Network.from_dict(document), encoding=encoding)
    objectives, violation = problem.evaluate(np.full((1, problem.layout.size), 0.5))
    assert (objectives.item(), violation.item()) == (4, 0)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_member_decodes_alike_whatever_came_before_it(data, encoding):
    problem = evoclsc.load(data / "network" / "mix-31.json").with_encoding(encoding)
    keys = np.random.default_rng(0).random((30, problem.layout.size))
    alone = [np.column_stack(problem.evaluate(own[None])) for own in keys]
    assert (np.column_stack(problem.evaluate(keys)) == np.vstack(alone)).all()
