"""The processes of the benchmark: those of the reference files, and ladders that add one gluon at a time."""

from typing import NamedTuple

from tauline import Model, Process

Z_PEAK = 91.188


class Benchmark(NamedTuple):
    """A process at the energy `sqrt_s` in GeV. `target` is the gain wanted in batches at 10% noise."""

    name: str
    sqrt_s: float
    bottom_mass: float = 0.0
    top_width: float = 0.0
    alpha_s_power: int | None = None
    is_induced: bool = False
    target: float = 30.0

    @property
    def process(self) -> Process:
        return Process.parse(self.name)

    @property
    def model(self) -> Model:
        external = {abs(pdg) for pdg in self.process.legs}
        widths = {pdg: width for pdg, width in ((23, 2.4952), (24, 2.085)) if pdg not in external}
        return Model(
            alpha=1 / 132.507,
            masses={"z": Z_PEAK, "w": 80.419, "h": 125.0, "t": 173.0, "b": self.bottom_mass},
            widths={23: 0.0, 24: 0.0, 25: 0.0, 6: self.top_width} | ({} if self.is_induced else widths),
            width_scheme="complex",
            light_flavours=4 if self.bottom_mass else 5,
        )

    @property
    def label(self) -> str:
        return self.name.replace("->", "→") + (", massive b" if self.bottom_mass else "")


LADDERS = {
    start: [Benchmark(start + " g" * gluons, sqrt_s) for gluons in range(most + 1)]
    for start, sqrt_s, most in (
        ("e+ e- -> u u~", Z_PEAK, 3),
        ("u d~ -> e+ ve", 500, 3),
        ("g g -> t t~", 700, 2),
    )
}
_OTHERS = {
    Z_PEAK: "e+ e- -> d d~, e+ e- -> u u~ a, e+ e- -> u u~ d d~, e+ e- -> u u~ d d~ g",
    300: "u u~ -> e+ e-, u u~ -> a a, u u~ -> a a a, u g -> e+ e- u, u g -> u g, g g -> g g",
    500: "e+ e- -> t t~, e+ e- -> t t~ a, e+ e- -> t t~ g, u u~ -> t t~, u g -> e+ e- u g, u g -> e+ ve d g, "
    "u d -> u d g, u u -> u u g, u u~ -> g g g, u g -> u g g, g g -> g g g",
    700: "e+ e- -> t t~ h, e+ e- -> t t~ g g, u u~ -> t t~ g, u g -> t t~ u, g g -> t t~ b b~, "
    "u d -> u d s s~, u u~ -> g g g g, g g -> g g g g",
    900: "u u~ -> t t~ t t~",
}
BENCHMARKS = [
    *(benchmark for ladder in LADDERS.values() for benchmark in ladder),
    *(Benchmark(name, sqrt_s) for sqrt_s, names in _OTHERS.items() for name in names.split(", ")),
    Benchmark("e+ e- -> b b~", Z_PEAK, bottom_mass=4.75),
    Benchmark("g g -> t t~ b b~", 700, bottom_mass=4.75),
    Benchmark("g g -> a a", 300, is_induced=True, target=5),
    Benchmark("g g -> h g", 300, is_induced=True, target=5),
    *(
        Benchmark(name, 500, top_width=1.37, alpha_s_power=power, target=10)
        for name, power in (
            ("e+ e- -> w+ b w- b~", 0),
            ("e+ e- -> mu+ vm b e- ve~ b~", 0),
            ("u b -> d e+ ve b", 0),
            ("u u~ -> w+ b w- b~", 2),
        )
    ),
    *(
        Benchmark(name, 500, alpha_s_power=0, target=10)
        for name in ("u d~ -> t b~", "u b -> d t", "u s -> d c h", "u c -> u c h", "u c -> d s w+ w+")
    ),
    *(Benchmark(name, 500, target=10) for name in ("u u -> d d w+ w+", "u u~ -> w+ w- g")),
    *(
        Benchmark(f"g g -> {name}", 450, is_induced=True, target=1)
        for name in ("h h", "z h", "z z", "w+ w-", "z g", "h g g", "a a g")
    ),
]
