import json
import math
import subprocess
import sys

import pytest
from netrel._cli import main
from support import close, shared


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ring.csv").write_text("from,to,q,km\n1,2,0.1,100\n2,3,0.1,100\n3,1,0.1,100\n")

    def run(line):
        status = main(line.split())
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--edge-failure 0.1", 0.028),
        ("--edge-failure q --terminals 1 2", 0.019),
        ("--edge-reliability 0.9 --terminals 1 2 --max-hops 1", 0.1),
        ("--edge-failure q --terminals 1 --sources 2 3", 0.01),
        ("--edge-failure q --directed --terminals 1 3", 0.19),
        ("--node-failure 0.5", 0.875),
        ("--edge-failure 10%", 0.028),
        ("--edge-failure Q", 0.028),
        ("--edge-mean-up 900 --edge-mean-down km", 0.028),
        ("--edge-mean-up 1 --edge-mean-down 1 --at 0.11157177565710488", 0.028),
        ("--edge-outages-per-year q --edge-outage-hours 87600", 0.5),
        ("--edge-outages-per-year 0 --edge-outage-hours 0", 0),
        ("--edge-trials 8 --edge-passes 8", 0.028),
        ("--node-trials 2 --node-passes 1", 0.875),
        ("--edge-mean-life km --at 69.31471805599453", 0.5),
        ("--node-mean-life 1 --node-weibull-shape 2 --at 1", 1 - math.exp(-3 * math.pi / 4)),
        ("--cuts-per-1000-km-year 10 --repair-hours 876 --length km --length-unit km", 0.028),
    ],
)
def test_json_stands_alone_on_standard_output(run, options, expected):
    status, out, err = run(f"reliability ring.csv {options} --json")
    assert (status, err) == (0, "")
    assert json.loads(out)["unreliability"] == close(expected)


def test_a_sampled_answer_reads_well(run):
    _, out, _ = run(
        "reliability ring.csv --edge-failure q --method bitstream --samples 1e5 --seed 4"
    )
    assert "95% interval" in out
    assert "100,000 (seed 4)" in out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required"),
        ("reliability ring.csv", "Nothing can fail"),
        ("reliability rign.csv --edge-failure 0.1", "Did you mean 'ring.csv'"),
        ("reliability ring.csv --edge-failure 2", "from 0 to 1"),
        ("reliability ring.csv --edge-failure kms", "Did you mean 'km'"),
        ("reliability ring.csv --edge-failure q --terminals 1 9", "no node '9'"),
        ("reliability ring.csv --edge-failure q --max-hops many", "--max-hops"),
        ("reliability ring.csv --edge-failure q --repair-hours 3", "not both"),
        ("reliability ring.csv --cuts-per-1000-km-year 3", "--repair-hours"),
        ("reliability ring.csv --edge-failure km", "at row 2"),
        ("reliability ring.csv --edge-mean-up 3", "--edge-mean-up needs --edge-mean-down"),
        ("reliability ring.csv --node-weibull-shape 3", "needs --node-mean-life"),
        ("reliability ring.csv --edge-failure q --edge-trials 3", "not both"),
        ("reliability ring.csv --edge-trials 3 --edge-passes 4", "passes must be"),
        ("reliability ring.csv --edge-failure q --at 3", "depend on time"),
        ("reliability ring.csv --edge-failure q -o ring.csv", "is an input"),
        ("reliability ring.csv --edge-failure q -o out.txt", ".json or .csv"),
    ],
)
def test_bad_input_exits_2_with_one_message(run, line, message):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_a_limit_exits_3(run):
    status, _, err = run(
        "reliability topohub:sndlib/germany50 --edge-failure 0.1 --method enumeration"
    )
    assert (status, "2^88" in err) == (3, True)


def test_kdl():
    command = [
        sys.executable,
        "-m",
        "netrel",
        "reliability",
        shared("files/zoo/Kdl.gml"),
        "--edge-failure",
        "0.001",
    ]
    out = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "0.0716912382195" in out
    assert "exact" in out


@pytest.mark.parametrize(
    ("line", "text", "pick", "expected"),
    [
        ("bounds", "0.028 <= unreliability", lambda data: data["high"], 0.028),
        ("cuts --limit 2", "0.01   ", lambda data: len(data["sets"]), 2),
        ("paths --terminals 1 2", "1 - 2", lambda data: data["sets"][1]["probability"], 0.81),
        (
            "reach --sources 1 2",
            "0.01           3",
            lambda data: data["entries"][2]["unreliability"],
            0.01,
        ),
        ("pairwise", "1 -> 2", lambda data: data["entries"][1]["unreliability"], 0.019),
    ],
)
def test_the_other_questions(run, line, text, pick, expected):
    line = line.replace(line.split()[0], line.split()[0] + " ring.csv --edge-failure q", 1)
    assert text in run(line)[1]
    assert pick(json.loads(run(line + " --json")[1])) == close(expected)


def test_the_saved_file_is_what_json_prints(run, tmp_path):
    _, out, _ = run("cuts ring.csv --edge-failure q --json -o cuts.json")
    assert (tmp_path / "cuts.json").read_text() == out
    run("cuts ring.csv --edge-failure q -o cuts.csv")
    assert len((tmp_path / "cuts.csv").read_text().splitlines()) == 4


def test_a_relnet_file_needs_no_option(capsys):
    assert main(["reliability", str(shared("files/relnet/example_graph.txt")), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["reliability"] == 0.484375


@pytest.mark.parametrize(
    ("options", "status", "text"),
    [
        ("", 2, "no header names the two ends"),
        ("--ends von nach", 2, "suggest --edge-reliability AVAILABILITY"),
        ("--ends von nach --edge-reliability availability", 2, "add --percent availability"),
        ("--ends von nach --edge-failure q", 2, "row 4 (edge 2 - 3) has 'low', which is not a"),
        ("--ends von nach --edge-reliability availability --percent availability", 0, "0.19"),
        ("--ends von nach --edge-failure availability --percent availability", 0, "netrel: warn"),
        ("--ends von nach --nodes sites.csv --node-failure q", 0, "0.875"),
        ("--ends von nach --nodes sites.csv --node-failure q --terminals Oslo Bonn", 0, "0.75"),
        ("--ends von nach --edge-mean-life 5", 2, "Use --at T"),
    ],
)
def test_messages_lead_through_a_messy_table(run, tmp_path, options, status, text):
    (tmp_path / "links.csv").write_text("Links\nVon;Nach;AVAILABILITY;q\n1;2;90;0\n2;3;90,0;low\n")
    (tmp_path / "sites.csv").write_text("site,Q,Site Name\n1,0.5,Oslo\n2,0.5,Bonn\n3,50%,Rome\n")
    found, out, err = run(f"reliability links.csv {options}")
    assert (found, text in out + err) == (status, True)
