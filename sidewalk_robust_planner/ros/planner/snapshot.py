"""Everything that the planner answers from: one network with one model, made ready."""

from dataclasses import dataclass, replace

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.learning.model_file import load_model
from sidewalk_robust_planner.network.formats.nav2_graph import Nav2Graph
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.ros.planner.network_markers import LineList, risk_markers
from sidewalk_robust_planner.routing.router import Router
from sidewalk_robust_planner.uncertainty.method import Method
from sidewalk_robust_planner.uncertainty.methods import parse_method


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """A request keeps the one that it began with, so another can take its place at any moment."""

    router: Router
    model_path: str
    """Empty on free flow."""
    markers: list[LineList]
    nav2: Nav2Graph | None = None
    why_no_nav2: str = ""

    @classmethod
    def load(cls, network: Network, model_path: str, *, max_snap_m: float, frame: str) -> "Snapshot":
        model = load_model(model_path) if model_path else None
        try:
            router = Router(network, model, max_snap_m=max_snap_m)
        except InputError as error:
            raise InputError(f"{model_path}: {error}") from None
        router.warm_up()
        return cls(
            router=router, model_path=model_path, markers=risk_markers(network, router.model.risk, frame)
        )

    @property
    def network(self) -> Network:
        return self.router.network

    def numbered(self) -> "Snapshot":
        """With Nav2's ids, or else the reason that there are none."""
        try:
            return replace(self, nav2=Nav2Graph(self.network))
        except InputError as error:
            return replace(self, why_no_nav2=str(error))

    def method(self, text: str) -> Method:
        """The method of that name, or without one the model's default."""
        if text:
            return parse_method(text)
        if self.model_path:
            return self.router.model.default_method
        # Free flow alone would take an assumed sidewalk as readily as a drawn one.
        return parse_method("free_flow" if self.router.model.failures.cost_s(None) is None else "mean_time")

    def lacks(self, text: str) -> str:
        """Fit the method's set if that is quick. Otherwise, say why it cannot be used."""
        try:
            self.router.model.fitted(self.method(text), fit_slow=False)
        except InputError as error:
            return str(error)
        return ""
