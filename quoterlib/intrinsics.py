"""Machine operations that numba does not offer, in portable LLVM. For use inside kernels."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8  # values in one vector

_INT = ir.IntType(32)
_VECTOR = ir.VectorType(_INT, LANES)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    """The address of a contiguous array's element, counted as if the array were flat."""
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


def _vector_at(*where: Any) -> Any:
    context, builder, array_type, *_ = where
    vector = ir.VectorType(context.get_data_type(array_type.dtype), LANES)
    return builder.bitcast(_address(*where), vector.as_pointer())


def _splat(builder: Any, value: Any) -> Any:
    single = builder.insert_element(ir.Constant(_VECTOR, None), value, _INT(0))
    return builder.shuffle_vector(single, single, ir.Constant(_VECTOR, None))


def _prefetch(_typing: Any, array: Any, _index: Any) -> Any:
    """prefetch(array, index): start loading an element into the cache. Any index is safe."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = builder.bitcast(_address(context, builder, signature.args[0], *values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT, _INT, _INT])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, _INT(0), _INT(3), _INT(1)])  # for reading, keep it, as data

    return types.void(array, types.intp), generate


def _equal_run(_typing: Any, first: Any, _at_first: Any, second: Any, _at_second: Any) -> Any:
    """equal_run(a, i, b, j): how many leading values a[i : i + LANES] and b[j : j + LANES] share."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left = builder.load(_vector_at(context, builder, signature.args[0], *values[:2]), align=1)
        right = builder.load(_vector_at(context, builder, signature.args[2], *values[2:]), align=1)
        differs = builder.bitcast(builder.icmp_unsigned("!=", left, right), ir.IntType(LANES))
        return builder.zext(builder.cttz(differs, cgutils.false_bit), cgutils.intp_t)

    return types.intp(first, types.intp, second, types.intp), generate


def _add_where_below(
    _typing: Any, sums: Any, _at_sums: Any, keys: Any, _at_keys: Any, _limit: Any, _amount: Any
) -> Any:
    """add_where_below(sums, i, keys, j, limit, amount): sums += amount * (keys < limit), LANES wide."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        into = _vector_at(context, builder, signature.args[0], *values[:2])
        compared = builder.load(_vector_at(context, builder, signature.args[2], *values[2:4]), align=4)
        below = builder.icmp_signed("<", compared, _splat(builder, values[4]))
        added = builder.select(below, _splat(builder, values[5]), ir.Constant(_VECTOR, None))
        builder.store(builder.add(builder.load(into, align=4), added), into, align=4)

    return types.void(sums, types.intp, keys, types.intp, types.int32, types.int32), generate


def _copy_up_to(_typing: Any, array: Any, _into: Any, _start: Any, _count: Any) -> Any:
    """copy_up_to(a, into, start, count): copy min(count, LANES) values. LANES values must exist at both."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        into, start = (_vector_at(context, builder, signature.args[0], values[0], at) for at in values[1:3])
        wanted = builder.icmp_signed(
            "<", ir.Constant(_VECTOR, list(range(LANES))), _splat(builder, values[3])
        )
        builder.store(
            builder.select(wanted, builder.load(start, align=4), builder.load(into, align=4)), into, align=4
        )

    return types.void(array, types.intp, types.intp, types.int32), generate


copy_up_to = intrinsic(_copy_up_to)
prefetch = intrinsic(_prefetch)
equal_run = intrinsic(_equal_run)
add_where_below = intrinsic(_add_where_below)
