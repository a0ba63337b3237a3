"""The frame, the singular cuts and the groups of thresholds."""

import numpy as np

from tauline.loop.scalar.diagram import build_diagram
from tauline.loop.scalar.overlaps import find_thresholds, overlap_groups, singular_clusters
from validation.report import DATA, raw_cases

CASES = raw_cases(DATA / "scalar_integrals.json")


def diagram_of(name):
    return build_diagram(CASES[name]["momenta"], CASES[name]["masses"])


def test_a_boost_is_undone():
    at_rest, boosted = diagram_of("physical-N5-1"), diagram_of("boosted-N5-1")
    np.testing.assert_allclose(*(d.scale * d.shifts[:, 0] for d in (at_rest, boosted)), atol=0.02)


def test_a_scattering_has_no_singular_cut():
    for name in ("paper-E0", "physical-N6-1", "hierarchy-N6-1"):
        diagram = diagram_of(name)
        assert {len(cluster) for cluster in singular_clusters(diagram, find_thresholds(diagram))} == {1}


def test_groups_hold_their_centres_and_every_overlap():
    diagram = diagram_of("multi-threshold-no-common-interior-N6-1")
    (cluster,) = singular_clusters(diagram, find_thresholds(diagram))
    groups = overlap_groups(diagram, cluster)

    def surrounding(k):
        energies = np.sqrt(np.sum((k + diagram.shifts[:, 1:]) ** 2, axis=1) + diagram.masses**2)
        forward, backward = energies - diagram.shifts[:, 0], energies + diagram.shifts[:, 0]
        return {threshold for threshold in cluster if forward[threshold.a] + backward[threshold.b] < 0}

    assert len(groups) == 4
    assert all(surrounding(group.centre) == set(group.thresholds) for group in groups)
    for k in np.random.default_rng(0).uniform(-0.6, 0.6, (2000, 3)):
        assert any(surrounding(k) <= set(group.thresholds) for group in groups)
