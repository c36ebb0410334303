"""Machine operations that numba does not offer, in portable LLVM. For use inside kernels.

numba calls each operation below with the types of its arguments. The operation returns its signature, and a
function `generate` that is given the arguments' values and writes the instructions.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8  # values in one vector

_INT = ir.IntType(32)
_VECTOR = ir.VectorType(_INT, LANES)

# The settings of LLVM's prefetch.
_FOR_READING = _INT(0)
_KEEP_IN_EVERY_CACHE = _INT(3)
_AS_DATA = _INT(1)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    """The address of a contiguous array's element, counted as if the array were flat."""
    first_element = context.make_array(array_type)(context, builder, array).data
    return builder.gep(first_element, [index])


def _vector_address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    """The address of array[index : index + LANES], as one vector."""
    vector_type = ir.VectorType(context.get_data_type(array_type.dtype), LANES)
    address = _address(context, builder, array_type, array, index)
    return builder.bitcast(address, vector_type.as_pointer())


def _splat(builder: Any, value: Any, vector_type: Any = _VECTOR) -> Any:
    """A vector with this value in every lane."""
    in_first_lane = builder.insert_element(ir.Constant(vector_type, None), value, _INT(0))
    all_from_first_lane = ir.Constant(ir.VectorType(_INT, vector_type.count), None)
    return builder.shuffle_vector(in_first_lane, in_first_lane, all_from_first_lane)


def _prefetch(_typing: Any, array_type: Any, _index: Any) -> Any:
    """prefetch(array, index): start loading an element into the cache. Any index is safe."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        array, index = values
        address = _address(context, builder, array_type, array, index)
        pointer = builder.bitcast(address, cgutils.voidptr_t)
        hint_type = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT, _INT, _INT])
        hint = cgutils.get_or_insert_function(builder.module, hint_type, "llvm.prefetch.p0")
        builder.call(hint, [pointer, _FOR_READING, _KEEP_IN_EVERY_CACHE, _AS_DATA])

    return types.void(array_type, types.intp), generate


def _matching_run(_typing: Any, cells_type: Any, _first: Any, _second: Any, _mask: Any, _limit: Any) -> Any:
    """matching_run(cells, first, second, mask, limit): how many cells in a row match, up to LANES.

    cells[first + k] matches cells[second + k] if they agree in the bits of the mask, and the second of them
    is below the limit.
    """

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        cells, first, second, mask, limit = values
        first_cells = builder.load(_vector_address(context, builder, cells_type, cells, first), align=1)
        second_cells = builder.load(_vector_address(context, builder, cells_type, cells, second), align=1)
        vector_type = first_cells.type
        masks = _splat(builder, mask, vector_type)
        limits = _splat(builder, limit, vector_type)

        differing_bits = builder.and_(builder.xor(first_cells, second_cells), masks)
        differs = builder.icmp_unsigned("!=", differing_bits, ir.Constant(vector_type, None))
        reaches_limit = builder.icmp_signed(">=", second_cells, limits)
        # With one bit for each lane that ends the run, the run is the zeros before the first such bit.
        stops = builder.bitcast(builder.or_(differs, reaches_limit), ir.IntType(LANES))
        run = builder.cttz(stops, cgutils.false_bit)
        return builder.zext(run, cgutils.intp_t)

    return types.intp(cells_type, types.intp, types.intp, cells_type.dtype, cells_type.dtype), generate


def _add_where_below(
    _typing: Any, sums_type: Any, _at_sums: Any, keys_type: Any, _at_keys: Any, _limit: Any, _amount: Any
) -> Any:
    """add_where_below(sums, at_sums, keys, at_keys, limit, amount): add to LANES sums at once.

    sums[at_sums + k] gains the amount if keys[at_keys + k] is below the limit.
    """

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        sums, at_sums, keys, at_keys, limit, amount = values
        sums_address = _vector_address(context, builder, sums_type, sums, at_sums)
        keys_address = _vector_address(context, builder, keys_type, keys, at_keys)
        is_below = builder.icmp_signed("<", builder.load(keys_address, align=4), _splat(builder, limit))
        gains = builder.select(is_below, _splat(builder, amount), ir.Constant(_VECTOR, None))
        new_sums = builder.add(builder.load(sums_address, align=4), gains)
        builder.store(new_sums, sums_address, align=4)

    return types.void(sums_type, types.intp, keys_type, types.intp, types.int32, types.int32), generate


def _copy_up_to(_typing: Any, array_type: Any, _into: Any, _start: Any, _count: Any) -> Any:
    """copy_up_to(array, into, start, count): copy min(count, LANES) values from `start` on to `into` on.

    Whatever the count, the array must have LANES values at both places.
    """

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        array, into, start, count = values
        into_address = _vector_address(context, builder, array_type, array, into)
        start_address = _vector_address(context, builder, array_type, array, start)
        lane_numbers = ir.Constant(_VECTOR, list(range(LANES)))
        is_wanted = builder.icmp_signed("<", lane_numbers, _splat(builder, count))
        copied = builder.load(start_address, align=1)
        kept = builder.load(into_address, align=1)
        builder.store(builder.select(is_wanted, copied, kept), into_address, align=1)

    return types.void(array_type, types.intp, types.intp, types.int32), generate


def _bits_below(_typing: Any, array_type: Any, _start: Any, _limit: Any) -> Any:
    """bits_below(array, start, limit): an integer whose bit k says whether array[start + k] < limit.

    It covers as many signed values as fit in 32 bytes.
    """

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        array, start, limit = values
        element_type = context.get_data_type(array_type.dtype)
        vector_type = ir.VectorType(element_type, 256 // element_type.width)
        address = _address(context, builder, array_type, array, start)
        elements = builder.load(builder.bitcast(address, vector_type.as_pointer()), align=1)
        is_below = builder.icmp_signed("<", elements, _splat(builder, limit, vector_type))
        bits = builder.bitcast(is_below, ir.IntType(vector_type.count))
        return builder.zext(bits, _INT)

    return types.uint32(array_type, types.intp, array_type.dtype), generate


def _bit_counter(count: Callable[[Any, Any], Any]) -> Any:
    """Make an operation that counts bits of an integer, at that integer's own width."""

    def counter(_typing: Any, bits_type: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            (bits,) = values
            return builder.zext(count(builder, bits), cgutils.intp_t)

        return types.intp(types.unliteral(bits_type)), generate

    return intrinsic(counter)


prefetch = intrinsic(_prefetch)
matching_run = intrinsic(_matching_run)
add_where_below = intrinsic(_add_where_below)
copy_up_to = intrinsic(_copy_up_to)
bits_below = intrinsic(_bits_below)
leading_zeros = _bit_counter(lambda builder, bits: builder.ctlz(bits, cgutils.false_bit))
trailing_zeros = _bit_counter(lambda builder, bits: builder.cttz(bits, cgutils.false_bit))
count_ones = _bit_counter(lambda builder, bits: builder.ctpop(bits))
