"""Every method by name, and the text that names one everywhere: `budgeted:gamma=2`."""

import dataclasses
import functools

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.names import suggestion
from sidewalk_robust_planner.uncertainty.baselines import FreeFlow, MeanTime
from sidewalk_robust_planner.uncertainty.budgeted import Budgeted
from sidewalk_robust_planner.uncertainty.ellipsoidal import Ellipsoidal
from sidewalk_robust_planner.uncertainty.method import Method
from sidewalk_robust_planner.uncertainty.svc.method import Svc
from sidewalk_robust_planner.uncertainty.wasserstein.method import Wasserstein

__all__ = [
    "DEFAULT_METHOD",
    "Budgeted",
    "Ellipsoidal",
    "FreeFlow",
    "MeanTime",
    "Svc",
    "Wasserstein",
    "parse_method",
]

METHODS: dict[str, type[Method]] = {
    kind.name: kind for kind in (FreeFlow, MeanTime, Budgeted, Ellipsoidal, Svc, Wasserstein)
}
DEFAULT_METHOD: Method = Ellipsoidal()


def parse_method(method: str | Method) -> Method:
    """The method that a text names. A method passes through."""
    if isinstance(method, Method):
        return method
    if not isinstance(method, str):
        raise InputError(
            f'a method is a value such as Budgeted(gamma=2) or "budgeted:gamma=2", not {method!r}'
        )
    return _parse(method)


@functools.lru_cache(maxsize=256)
def _parse(text: str) -> Method:
    name, _, listed = (part.strip() for part in text.lower().partition(":"))
    kind = METHODS.get(name.replace("-", "_"))
    if kind is None:
        raise InputError(f'there is no method "{name}": {suggestion(name, METHODS)}')
    known = [field.name for field in dataclasses.fields(kind)]
    parameters: dict[str, object] = {}
    for item in filter(str.strip, listed.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals or key in parameters:
            raise InputError(
                f'method "{text}": write each parameter once, as name=value, with a decimal point'
            )
        if key not in known:
            hint = suggestion(key, known) if known else "it takes none"
            raise InputError(f'{kind.name} has no parameter "{key}": {hint}')
        parameters[key] = None if (key, value) == ("samples", "none") else _number_or_word(value)
    return kind(**parameters)


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
