"""Eight numbers in one vector register, for kernels: an agent meets all its neighbours at once.

LLVM does not vectorise a loop of eight turns by itself, so the type is spelled out here. It lowers to
whatever the processor has (AVX-512, AVX2, SSE or NEON), and every operation rounds as IEEE 754 says.
`+ - * /`, `min`, `max`, `abs`, `<` and `>` (which give 1.0 or 0.0) take lanes and numbers in any mix.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from sidewalk_robust_planner.crowd.physics.kernels import kernel_inline

Lanes: TypeAlias = Any
WIDTH = 8

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _pack(builder: Any, numbers: list[Any]) -> Any:
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _call(builder: Any, name: str, vector: Any) -> Any:
    signature = ir.FunctionType(_VECTOR, [_VECTOR])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, [vector])


def _define(function: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    mixes = [(_LANES, _LANES), (_LANES, types.float64), (types.float64, _LANES)]
    type_callable(function)(lambda _: lambda left, right: _LANES if (left, right) in mixes else None)

    def lower(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(v if kind == _LANES else _pack(builder, [v] * WIDTH) for kind, v in pairs))

    for mix in mixes:
        lower_builtin(function, *mix)(lower)


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(operator.gt, lambda builder, a, b: builder.uitofp(builder.fcmp_ordered(">", a, b), _VECTOR))
_define(operator.lt, lambda builder, a, b: builder.uitofp(builder.fcmp_ordered("<", a, b), _VECTOR))
_define(max, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_define(min, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
type_callable(abs)(lambda _: lambda value: _LANES if value == _LANES else None)
lower_builtin(abs, _LANES)(lambda _, builder, __, values: _call(builder, "fabs", values[0]))


def _gather(_: Any, column: Any, indices: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = context.make_array(column)(context, builder, values[0])
        places = context.make_array(indices)(context, builder, values[1]).data
        numbers = []
        for lane in range(WIDTH):
            place = builder.load(builder.gep(places, [ir.IntType(32)(lane)]))
            index = context.cast(builder, place, indices.dtype, types.intp)
            numbers.append(builder.load(cgutils.get_item_pointer(context, builder, column, source, [index])))
        return _pack(builder, numbers)

    return _LANES(column, indices), emit


def _total(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0]
        for distance in (4, 2, 1):
            partners = ir.VectorType(ir.IntType(32), WIDTH)([lane ^ distance for lane in range(WIDTH)])
            vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, partners))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(lanes), emit


def _root(_: Any, lanes: Any) -> Any:
    return _LANES(lanes), lambda _, builder, __, values: _call(builder, "sqrt", values[0])


_intrinsic: Any = intrinsic
gather: Callable[[Any, Any], Lanes] = _intrinsic(_gather)
"""`column[indices]`, for eight indices."""
total: Callable[[Lanes], float] = _intrinsic(_total)
"""The sum of the lanes."""
root: Callable[[Lanes], Lanes] = _intrinsic(_root)
"""The square root of each lane."""


@kernel_inline
def decay(x: Lanes) -> Lanes:
    """exp(−x) for x ≥ 0, of lanes or of one number, within 1e-6: a Taylor series, squared five times."""
    t = min(x, 24.0) * (-1 / 32)
    square = t * t
    y = (1.0 + t) + square * ((0.5 + t * (1 / 6)) + square * (1 / 24))
    y = y * y
    y = y * y
    y = y * y
    y = y * y
    return y * y
