"""What kernels run in place of the functions of `callbacks`. Importing this module tells numba."""

import time
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from sidewalk_robust_planner.routing.search.callbacks import borrowed, clock_s, cut_at, value_of

_OPTIONS: dict[str, Any] = {"jit_options": {"no_cfunc_wrapper": True}, "strict": False}


def _reading_clock(_: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        clock, whole, real = ir.IntType(32), ir.IntType(64), ir.DoubleType()
        reading = cgutils.alloca_once(builder, ir.LiteralStructType([whole, whole]))
        kind = ir.FunctionType(clock, [clock, reading.type])
        function = cgutils.get_or_insert_function(builder.module, kind, "clock_gettime")
        builder.call(function, [clock(time.CLOCK_MONOTONIC), reading])
        seconds, nanoseconds = cgutils.unpack_tuple(builder, builder.load(reading), 2)
        fraction = builder.fmul(builder.sitofp(nanoseconds, real), real(1e-9))
        return builder.fadd(builder.sitofp(seconds, real), fraction)

    return types.float64(), emit


def _borrowing(_: Any, arguments: Any) -> Any:
    def uncounted(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        if isinstance(kind, types.Array):
            array = context.make_array(kind)(context, builder, value)
            array.meminfo = cgutils.get_null_value(array.meminfo.type)
            return array._getvalue()
        if isinstance(kind, types.BaseTuple):
            parts = zip(kind.types, cgutils.unpack_tuple(builder, value, len(kind)), strict=True)  # type: ignore[attr-defined]
            return context.make_tuple(builder, kind, [uncounted(context, builder, *part) for part in parts])
        return value

    return arguments(arguments), lambda context, builder, _, values: uncounted(
        context, builder, arguments, *values
    )


def _calling(result: Any) -> Any:
    def typed(_: Any, address: Any, arguments: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            parts = [builder.extract_value(values[1], place) for place in range(len(arguments))]
            kind = ir.FunctionType(context.get_value_type(result), [part.type for part in parts])
            return builder.call(builder.inttoptr(values[0], kind.as_pointer()), parts)

        return result(address, arguments), emit

    return intrinsic(typed)


_clock_gettime: Any = intrinsic(_reading_clock)
_borrow: Any = intrinsic(_borrowing)
_call_value, _call_cut = _calling(types.float64), _calling(types.UniTuple(types.float64, 3))


@overload(borrowed, **_OPTIONS)
def _borrowed(*_: Any) -> Any:
    return lambda arguments: _borrow(arguments)


@overload(clock_s, **_OPTIONS)
def _clock_s() -> Any:
    return lambda: _clock_gettime()


@overload(value_of, **_OPTIONS)
def _value_of(*_: Any) -> Any:
    return lambda of, columns, weights, cutoff: _call_value(of.value, (of.packed, columns, weights, cutoff))


@overload(cut_at, **_OPTIONS)
def _cut_at(*_: Any) -> Any:
    return lambda of, view, price: _call_cut(of.cut, (of.packed, view, price))
