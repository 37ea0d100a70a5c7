"""The kinds of crowd kernel.

None allocates, so all do without reference counts, which would cost more than the forces.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from sidewalk_robust_planner import compiled

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: bool | str) -> Function:
    """A kernel that Python calls."""
    compile_with: Any = compiled.kernel
    return cast("Function", compile_with(function, _nrt=False, no_cfunc_wrapper=True, **options))


def kernel_part(function: Function) -> Function:
    """One that only other kernels call, which saves compiling an entry from Python."""
    return kernel(function, no_cpython_wrapper=True)


def kernel_inline(function: Function) -> Function:
    """A part that is copied into its callers, so that lanes stay in their registers."""
    return kernel(function, no_cpython_wrapper=True, forceinline=True)


def kernel_section(function: Function) -> Function:
    """A large part with one caller. It is compiled only there, since LLVM would optimise it again anyway."""
    return kernel(function, inline="always")
