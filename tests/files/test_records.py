import netrel
import pytest
from netrel._files import Column, records

COLUMNS = {
    "node": Column(("site",), text=True),
    "cost": Column(("price",)),
    "failure": Column(required=False),
    "note": Column(required=False, text=True),
}


@pytest.fixture
def rows(tmp_path):
    def rows(text):
        (tmp_path / "upgrades.csv").write_text(text, encoding="utf-8")
        return records(tmp_path / "upgrades.csv", COLUMNS)

    return rows


def test_a_messy_table_gives_clean_records(rows):
    text = "Plan for 2030\n\n SITE ;Price (EUR);Failure\n007;1.200,50 €;0,5%\n\n12;3;\n"
    assert rows(text) == [
        {"row": 4, "node": "007", "cost": 1200.5, "failure": 0.005, "note": None},
        {"row": 6, "node": "12", "cost": 3, "failure": None, "note": None},
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,failure\na,1\n", "no header has the columns 'node', 'cost'"),
        ("node,cost\na,1\nb,\n", "row 3 has no value in the column 'cost'"),
        ("node,cost\na,1\nb,n/a\n", "row 3, column 'cost': 'n/a' is not a number"),
        ("node,cost\na,1\nb,cheap\n", "row 3, column 'cost': 'cheap' is not a number"),
        ("node,Cost (EUR),Cost (USD)\na,1,2\n", "could each be 'cost'"),
        ("node,cost\n", "no rows"),
    ],
)
def test_bad_tables_are_explained(rows, text, message):
    with pytest.raises(netrel.InputError, match=rf"upgrades\.csv: .*{message}"):
        rows(text)
