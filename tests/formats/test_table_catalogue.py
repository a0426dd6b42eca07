import pytest

from tests.outside import outside
from waterapp.editing.import_catalogue import import_catalogue
from waterapp.errors import InputError
from waterapp.project.distribution.schema import DistributionProject


def sizes(source):
    return [(s.diameter, s.cost) for s in import_catalogue(DistributionProject(), source).sizes]


@pytest.mark.parametrize(
    "text",
    [
        "diameter_mm,cost_per_m\n101.6,12.5\n254,50\n",
        "Price list 2020\nMaterial;Prix (€/m);Diamètre\nPE;50;254\nPE;12,5;101,6\n",
        "Size,Price\nin,$/ft\n4,$3.81\n10,$15.24\n",
        "Diameter in m,Cost per km\n0.1016,12500\n0.254,50000\nTotal,62500\n",
        "DN,Inner diameter (mm),Cost\n110,101.6,12.5\n280,254,50\n",
        "101.6\t12.5\n254\t50\n",
        "Diameter,Price\n101.6 mm,€12.50/m\n25.4cm,50 EUR per m\n",
        "Size\tCost\n4”\t$3.81/ft\n10 in\t$15.24/ft\n",
        "Ø101,6;12,5 €\nDN 254;50 €\n",
    ],
)
def test_price_lists_in_any_units(text):
    assert sizes(text) == [(101.6, 12.5), (254, 50)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("diameter,cost\n4,1\n10,2\n", "do not look like mm"),
        ("diameter,cost\n100,1\n100,2\n", "rows 2 and 3 both"),
        ("diameter,cost\n100,1\n200,ask\n", "row 3: the price is 'ask'"),
        ("diameter,cost\nn/a,1\n200,2\n300,3\n", "row 2: the diameter is 'n/a'"),
        ("diameter,cost per 100 m\n100,1\n200,2\n", "length that is not known"),
        ("diameter,weight\n100,1\n200,2\n", "headed 'price'"),
    ],
)
def test_doubtful_price_lists_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        sizes(text)


def test_a_real_list_in_inches_and_feet():
    found = sizes(outside("data/sizing/new-york-catalogue.csv"))
    assert found[:2] == [(0, 0), (914.4, pytest.approx(93.59 / 0.3048))]


def test_a_column_of_roughness_is_kept():
    text = "Diameter (mm),Cost per m,Hazen-Williams C\n100,12,130\n200,30,\n"
    assert [s.roughness for s in import_catalogue(DistributionProject(), text).sizes] == [130, None]
    heights = import_catalogue(DistributionProject(), text.replace("130", "0.05"))
    assert not heights.sizes[0].roughness and "does not suit" in heights.notes[-1]
