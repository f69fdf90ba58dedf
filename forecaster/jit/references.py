"""Pass named tuples by their address in compiled code.

numba copies a tuple field by field into every function that it is passed to. For the engine's
records of many arrays, that would take most of the time to compile and much of the time to run. A
reference is read in just the same way as the tuple, by the names of its fields.
"""

from typing import Any, NamedTuple, TypeVar

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate

Record = TypeVar("Record")


def by_reference(record: Record) -> Record:
    """Return a reference to a named tuple that compiled code has made.

    It lasts until the function that made it returns, or until the next pass of its loop. A
    kernel's own arguments are references already.
    """
    return record


def mark_records(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """Mark the named tuples among a kernel's arguments, so that it receives references."""
    return tuple([_mark(each) if isinstance(each, tuple) else each for each in arguments])


def _mark(argument: tuple[Any, ...]) -> tuple[Any, ...]:
    return mark_records(argument) if type(argument) is tuple else _MarkedRecord(argument)


class _MarkedRecord(NamedTuple):
    record: Any


class _RecordAddress(numba.types.Type):  # type: ignore[misc]
    """numba's type for the address of a named tuple. A tuple within it is a reference too.

    A ``constant`` one is not written again while the kernel runs.
    """

    def __init__(self, record: Any, constant: bool) -> None:
        self.record, self.constant = record, constant
        super().__init__(f"Reference({record}, {constant})")

    def field(self, name: str) -> Any:
        kind = self.record[self.record.fields.index(name)]
        is_record = isinstance(kind, numba.types.BaseNamedTuple)
        return _RecordAddress(kind, self.constant) if is_record else kind


@numba.extending.register_model(_RecordAddress)
class _RecordAddressModel(numba.extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _RecordAddress) -> None:
        super().__init__(manager, kind, manager.lookup(kind.record).get_value_type().as_pointer())


@numba.extending.infer_getattr
class _RecordAddressFields(AttributeTemplate):  # type: ignore[misc]
    key = _RecordAddress

    def generic_resolve(self, kind: _RecordAddress, name: str) -> Any:
        return kind.field(name)


@numba.extending.lower_getattr_generic(_RecordAddress)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, kind: _RecordAddress, address: Any, name: str) -> Any:
    index = kind.record.fields.index(name)
    field = cgutils.gep_inbounds(builder, address, 0, index)
    if isinstance(kind.record[index], numba.types.BaseNamedTuple):
        return field
    value = builder.load(field)
    if kind.constant:
        # A loop need not read an array's address again after each store.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


numba.extending.type_callable(by_reference)(lambda _: lambda record: _RecordAddress(record, False))


@numba.extending.lower_builtin(by_reference, numba.types.BaseNamedTuple)  # type: ignore[untyped-decorator]
def _store_record(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _once_written(builder, cgutils.alloca_once_value(builder, arguments[0]))


numba.extending.typeof_impl.register(
    _MarkedRecord, lambda argument, _: _RecordAddress(numba.typeof(argument.record), True)
)


@numba.extending.unbox(_RecordAddress)  # type: ignore[untyped-decorator]
def _read_argument(kind: _RecordAddress, argument: Any, call: Any) -> Any:
    """Write a marked record's fields straight into the place that its reference points to."""
    builder, python = call.builder, call.pyapi

    def write(field_type: Any, value: Any, place: Any) -> None:
        if isinstance(field_type, numba.types.BaseNamedTuple):
            for index, each in enumerate(field_type):
                part = cgutils.gep_inbounds(builder, place, 0, index)
                write(each, python.tuple_getitem(value, index), part)
        elif isinstance(field_type, numba.types.Array):
            python.numba_array_adaptor(value, builder.bitcast(place, python.voidptr))
        else:
            builder.store(call.unbox(field_type, value).value, place)

    address = cgutils.alloca_once(builder, call.context.get_value_type(kind.record))
    write(kind.record, python.tuple_getitem(argument, 0), address)
    return numba.extending.NativeValue(_once_written(builder, address), python.c_api_error())


def _once_written(builder: Any, address: Any) -> Any:
    """Hand an address through an empty instruction, which keeps its reads after its writes."""
    unchanged = ir.FunctionType(address.type, [address.type])
    return builder.asm(unchanged, "", "=r,0,~{memory}", [address], side_effect=True)
