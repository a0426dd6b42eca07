import numpy as np
import pytest
from scipy.spatial import KDTree

from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.layout import laid_out


def network(count, pairs):
    new = DistributionProject().new_element
    return DistributionProject(
        nodes=[new("junction", str(n)) for n in range(count)],
        links=[new("pipe", f"{a}-{b}", from_node=str(a), to_node=str(b)) for a, b in pairs],
    )


def grid(side):
    pairs = [(n, n + 1) for n in range(side**2) if (n + 1) % side]
    return network(side**2, pairs + [(n, n + side) for n in range(side**2 - side)])


def places(project):
    return np.array([(node.x, node.y) for node in project.nodes])


@pytest.mark.parametrize("side", [4, 25])
def test_a_grid_unfolds(side):
    project = laid_out(grid(side))
    xy = places(project)
    lengths = [np.hypot(*(xy[int(k.from_node)] - xy[int(k.to_node)])) for k in project.links]
    assert KDTree(xy).query(xy, 2)[0][:, 1].min() > 0.5 * np.median(lengths)
    assert max(lengths) < 1.5 * np.median(lengths)
    assert project == laid_out(grid(side))


def test_twins_islands_and_lone_nodes_get_places_of_their_own():
    xy = places(laid_out(network(12, [(0, 1), (0, 2), (0, 3), (0, 4), (5, 6), (7, 7), (8, 99)])))
    assert KDTree(xy).query(xy, 2)[0][:, 1].min() > 75


def test_a_node_without_a_place_goes_among_its_neighbours_who_stay():
    whole = grid(5)
    placed = [n.changed(x=5e6 + i % 5 * 0.01, y=i // 5 * 0.01) for i, n in enumerate(whole.nodes)]
    lost = whole.changed(nodes=[*placed[:12], whole.nodes[12], *placed[13:]])
    found = laid_out(lost, only=["12"]).nodes
    assert (found[12].x, found[12].y) == pytest.approx((5e6 + 0.02, 0.02), abs=0.002)
    assert [*found[:12], *found[13:]] == [*placed[:12], *placed[13:]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("step", "outlier"), [(1e-320, 1.0), (0.1, 1e308), (1e307, -1.7e308)])
def test_absurd_coordinates_still_leave_a_finite_place(step, outlier):
    whole = grid(3)
    placed = [node.changed(x=i * step) for i, node in enumerate(whole.nodes)]
    placed[1] = placed[1].changed(y=outlier)
    found = laid_out(whole.changed(nodes=placed), only=["4"])
    assert np.isfinite(places(found)).all()
    assert found.nodes[1].y == outlier
