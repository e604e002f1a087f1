"""The start page's gallery. Between them, the examples make each kind of figure in Chen (2017)."""

from dataclasses import dataclass
from pathlib import Path

from kdeapp.core.data.source import Source
from kdeapp.core.data.steps.step import StepJson
from kdeapp.core.project.model import Item
from kdeapp.core.request import Request
from kdeapp.core.resources import resource


@dataclass(frozen=True)
class Example:
    name: str
    """The stem of its thumbnail, which shows the first analysis."""
    title: str
    about: str
    file: str
    requests: tuple[Request, ...]
    views: tuple[str, ...] = ()
    """The view that each request opens on; by default, its first."""
    steps: tuple[StepJson, ...] = ()
    study_area: str = ""
    """A map file among the examples, for every request."""

    @property
    def path(self) -> Path:
        return resource("examples", self.file)

    @property
    def thumbnail(self) -> Path:
        return resource("help", "images", f"{self.name}.png")

    @property
    def items(self) -> tuple[Item, ...]:
        views, requests = dict(enumerate(self.views)), self.requests
        if self.study_area:
            from kdeapp.core.data.layers import kept_layer

            area = kept_layer(Source.of(resource("examples", self.study_area)))
            requests = tuple(each.with_settings({"study_area": area}) for each in requests)
        return tuple(Item(k + 1, r, view=views.get(k, "")) for k, r in enumerate(requests))


_WAITING, _VELOCITY = ("waiting",), ("velocity",)
_PAIRS, _MAP = ("current", "next"), ("long", "lat")
_BILL = ("bill_length_mm", "bill_depth_mm")
_OF_ROWS = {"share_of": "rows"}
_WINE = (
    "alcohol",
    "malic_acid",
    "ash",
    "alcalinity_of_ash",
    "magnesium",
    "total_phenols",
    "flavanoids",
    "nonflavanoid_phenols",
    "proanthocyanins",
    "color_intensity",
    "hue",
    "od280/od315_of_diluted_wines",
    "proline",
)
_PLACE, _SPECIES = ("longitude", "latitude"), "simulated species"
_POINTWISE = {
    "method": "plug-in-interval",
    "bias": "ignore",
    "compare_methods": ["bootstrap-se-interval", "bootstrap-interval"],
}

EXAMPLES = (
    Example(
        "example-band",
        "A shape, and how sure it is",
        "Waits between eruptions",
        "geyser.csv",
        (Request("band", _WAITING),),
    ),
    Example(
        "example-groups",
        "Groups side by side",
        "Three species of penguin",
        "penguins.csv",
        (
            Request("density", ("flipper_length_mm",), "species"),
            Request("compare", ("flipper_length_mm",), "species"),
        ),
    ),
    Example(
        "example-peaks",
        "Which peaks are real?",
        "Velocities of 82 galaxies",
        "galaxies.csv",
        (Request("peaks", _VELOCITY),),
    ),
    Example(
        "example-clusters",
        "Clusters",
        "One wait against the next",
        "geyser-pairs.csv",
        (
            Request("modes", _PAIRS),
            Request("level-sets", _PAIRS, settings={**_OF_ROWS, "overlay": ["contours", "modes"]}),
        ),
    ),
    Example(
        "example-wine",
        "Clusters in many columns",
        "Thirteen measurements of 178 wines",
        "wine.csv",
        (
            Request("modes", _WINE, settings={"cross": "cultivar", "small_clusters": "merge"}),
            Request("screen", group="cultivar"),
        ),
    ),
    Example(
        "example-map",
        "Where most of them lie",
        "Earthquakes near Fiji",
        "quakes.csv",
        (Request("level-sets", _MAP, settings={**_OF_ROWS, "scale": "lonlat"}),),
    ),
    Example(
        "example-island",
        "A map with a study area",
        "Simulated wildlife on Sicily",
        "camera-traps-simulated.csv",
        (
            Request("density", _PLACE, settings={"scale": "lonlat"}),
            Request("compare", _PLACE, _SPECIES, settings={"scale": "lonlat", "measure": "ratio"}),
        ),
        study_area="sicily.geojson",
    ),
    Example(
        "example-hot-spots",
        "Are there hot spots?",
        "Cancer cases among controls",
        "chorley.csv",
        (Request("compare", ("x", "y"), "case", settings={"measure": "ratio", "between": [1, 0]}),),
    ),
    Example(
        "example-activity",
        "Activity through the day",
        "Simulated camera-trap records",
        "camera-traps-simulated.csv",
        (
            Request(
                "compare",
                ("hour",),
                _SPECIES,
                settings={"scale": "hours", "between": ["fox", "hare"]},
            ),
        ),
    ),
    Example(
        "example-home-range",
        "Home ranges",
        "Simulated tracks of three deer",
        "deer-simulated.csv",
        (
            Request(
                "home-range",
                ("longitude", "latitude"),
                "simulated animal",
                settings={"scale": "lonlat", "time": "time"},
            ),
        ),
    ),
    Example(
        "example-roc",
        "A diagnostic marker",
        "Outcome of a brain bleed",
        "asah.csv",
        (Request("roc", ("s100b",), "outcome", settings={"positive": "Poor"}),),
    ),
    Example(
        "example-trial",
        "How much do groups differ?",
        "Weight gain in an anorexia trial",
        "anorexia.csv",
        (Request("compare", ("change",), "Treat", settings={"between": ["FT", "Cont"]}),),
        steps=({"step": "formula", "name": "change", "formula": "[Postwt] - [Prewt]"},),
    ),
    Example(
        "example-pairs",
        "Pairs of measurements",
        "Ten patients' sleep on two drugs",
        "sleep.csv",
        (Request("compare", ("drug1", "drug2"), settings={"layout": "separate", "paired": True}),),
    ),
    Example(
        "example-reference",
        "A normal range",
        "A blood protein, by sex",
        "flchain.csv",
        (Request("reference-interval", ("kappa",), "sex"),),
    ),
    Example(
        "example-zircons",
        "Many samples at once",
        "Simulated ages of zircon grains",
        "zircons-simulated.csv",
        (
            Request("compare", ("age (Ma)",), "simulated sample"),
            Request(
                "density", ("age (Ma)",), "simulated sample", settings={"arrangement": "ridgelines"}
            ),
        ),
    ),
    Example(
        "example-two-columns",
        "Two columns at once",
        "Eruptions, and waits for them",
        "faithful.csv",
        (Request("density", ("eruptions", "waiting")),) * 2,
        ("density", "surface"),
    ),
    Example(
        "example-cdf",
        "Shares and quantiles",
        "Penguins' mass, by sex",
        "penguins.csv",
        (Request("cdf", ("body_mass_g",), "sex"),),
    ),
    Example(
        "example-kernels",
        "How the curve is made",
        "A bump for each galaxy",
        "galaxies.csv",
        (
            Request(
                "density",
                _VELOCITY,
                settings={"kernels": True, "filter": {"velocity": {"max": 17000}}},
            ),
        ),
    ),
    Example(
        "example-smoothing",
        "How much to smooth",
        "Too little, right and too much",
        "geyser.csv",
        (Request("bandwidth", _WAITING),),
        ("smoothing",),
    ),
    Example(
        "example-intervals",
        "Intervals and bands",
        "The methods, compared",
        "geyser.csv",
        (
            Request("band", _WAITING, settings=_POINTWISE),
            Request(
                "band",
                _WAITING,
                settings={"method": "bootstrap-band", "compare_biases": ["ignore"]},
            ),
        ),
        ("comparison", "comparison"),
    ),
    Example(
        "example-ridges",
        "Lines and arcs",
        "Earthquakes along a trench",
        "quakes.csv",
        (Request("ridges", _MAP, settings={"scale": "lonlat"}),),
    ),
    Example(
        "example-depth",
        "A map with depth",
        "Earthquakes in a sinking plate",
        "quakes.csv",
        (Request("modes", (*_MAP, "depth"), settings={"scale": "lonlat", "view_reversed": ["z"]}),),
        ("solid",),
    ),
    Example(
        "example-tree",
        "How clusters join up",
        "A tree of penguins' bills",
        "penguins.csv",
        (Request("tree", _BILL),),
    ),
    Example(
        "example-persistence",
        "Peaks that stand out",
        "Short and long eruptions",
        "faithful.csv",
        (Request("persistence", ("eruptions", "waiting")),),
    ),
    Example(
        "example-cells",
        "How the slopes divide up",
        "Cells between peaks and pits",
        "geyser-pairs.csv",
        (Request("morse-smale", _PAIRS),),
    ),
    Example(
        "example-regression",
        "A trend, and how sure it is",
        "A head's acceleration in a crash",
        "mcycle.csv",
        (Request("regression", ("times", "accel")),),
    ),
    Example(
        "example-risk",
        "The chance of a yes or no",
        "Low birth weight, by the mother's weight",
        "birthwt.csv",
        (Request("regression", ("lwt", "low")),),
    ),
    Example(
        "example-centiles",
        "What is usual at each age",
        "A blood protein in 7,874 people",
        "flchain.csv",
        (Request("centiles", ("age", "kappa"), settings={"scale": ["linear", "log"]}),),
    ),
    Example(
        "example-survival",
        "Time to an event",
        "Survival with lung cancer",
        "lung.csv",
        (Request("survival", ("time",), "sex", settings={"event": "died"}),),
    ),
    Example(
        "example-simulation",
        "Does a band hold?",
        "Trials on a known density",
        "geyser.csv",
        (Request("simulate"),),
    ),
)
