"""Turns a kernel that is written in Python into machine code.

The kernel runs once, on `Value`s that write down an LLVM instruction for each operation. Python's own loops and
lists are therefore unrolled, while `loop`, `repeat` and `when` make the loops and branches of the machine code.
numba can do neither that nor explicit vectors, and takes many times as long to compile a kernel of this size.
"""

import ctypes
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeAlias

from llvmlite import binding, ir

# The numbers in a vector. It is the same on every processor, so that sums are taken in the same order.
WIDTH = 4
DOUBLE, INTEGER, BIT = ir.DoubleType(), ir.IntType(64), ir.IntType(1)
VECTOR, INDEX = ir.VectorType(DOUBLE, WIDTH), ir.IntType(32)
_ADDRESS = ir.IntType(8).as_pointer()
# Fused multiply-add is the only liberty taken with rounding.
_CONTRACT = ("contract",)
_writing = threading.local()

Operand: TypeAlias = "Value | float"


def _builder() -> Any:
    return _writing.builder


def _arithmetic(of_floats: str, of_integers: str, *, swapped: bool = False) -> Callable[["Value", Operand], "Value"]:
    def operator(first: "Value", second: Operand) -> "Value":
        a, b = _alike(second, first) if swapped else _alike(first, second)
        if a.type == INTEGER or not of_floats:
            return Value(getattr(_builder(), of_integers)(a, b))
        return Value(getattr(_builder(), of_floats)(a, b, flags=_CONTRACT))

    return operator


def _comparison(sign: str) -> Callable[["Value", Operand], "Value"]:
    def operator(first: "Value", second: Operand) -> "Value":
        a, b = _alike(first, second)
        return Value((_builder().icmp_signed if a.type == INTEGER else _builder().fcmp_ordered)(sign, a, b))

    return operator


class Value:
    """A number, an integer, a truth value or a vector of them. A number beside a vector is spread over its lanes.

    A comparison with NaN is false.
    """

    def __init__(self, instruction: Any) -> None:
        self.instruction = instruction

    __add__ = __radd__ = _arithmetic("fadd", "add")
    __mul__ = __rmul__ = _arithmetic("fmul", "mul")
    __sub__, __rsub__ = _arithmetic("fsub", "sub"), _arithmetic("fsub", "sub", swapped=True)
    __truediv__, __rtruediv__ = _arithmetic("fdiv", "udiv"), _arithmetic("fdiv", "udiv", swapped=True)
    __and__, __or__ = _arithmetic("", "and_"), _arithmetic("", "or_")
    __lt__, __le__, __gt__, __ge__, equals = map(_comparison, ("<", "<=", ">", ">=", "=="))

    def __neg__(self) -> "Value":
        return Value(_builder().fneg(self.instruction))

    def __invert__(self) -> "Value":
        return Value(_builder().xor(self.instruction, self.instruction.type(1)))

    def __abs__(self) -> "Value":
        kind = self.instruction.type
        return _intrinsic(f"fabs.{f'v{WIDTH}' * (kind == VECTOR)}f64", kind, self.instruction)

    def __getitem__(self, lane: "Value | int") -> "Value":
        return Value(_builder().extract_element(self.instruction, _instruction(lane)))

    def __bool__(self) -> bool:
        raise TypeError("a kernel's value is not known while it is being written. Use `when` or `select`.")


def _instruction(operand: Operand, kind: Any = None) -> Any:
    """A Python number becomes a constant of that `kind`, or else of its own."""
    if not isinstance(operand, Value):
        kind = kind or {bool: BIT, int: INTEGER}.get(type(operand), DOUBLE)
        return kind(float(operand) if getattr(kind, "element", kind) == DOUBLE else int(operand))
    if not isinstance(kind, ir.VectorType) or isinstance(operand.instruction.type, ir.VectorType):
        return operand.instruction
    first = _builder().insert_element(kind(ir.Undefined), operand.instruction, INDEX(0))
    return shuffled(Value(first), [0] * WIDTH).instruction


def _alike(*operands: Operand) -> list[Any]:
    kinds = [operand.instruction.type for operand in operands if isinstance(operand, Value)]
    kind = max(kinds, key=lambda kind: isinstance(kind, ir.VectorType), default=DOUBLE)
    return [_instruction(operand, kind) for operand in operands]


def _intrinsic(name: str, result: Any, *arguments: Any) -> Value:
    module, signature = _builder().module, ir.FunctionType(result, [argument.type for argument in arguments])
    function = module.globals.get(f"llvm.{name}") or ir.Function(module, signature, f"llvm.{name}")
    return Value(_builder().call(function, arguments))


def spread(number: Operand) -> Value:
    return Value(_instruction(number, VECTOR))


def vector(*numbers: Operand) -> Value:
    result = VECTOR(ir.Undefined)
    for lane, number in enumerate(numbers):
        result = _builder().insert_element(result, _instruction(number, DOUBLE), INDEX(lane))
    return Value(result)


def shuffled(first: Value, lanes: Sequence[int], second: Value | None = None) -> Value:
    """Some lanes of a vector. Those of a `second` one are numbered after them."""
    other = first if second is None else second
    return Value(_builder().shuffle_vector(first.instruction, other.instruction, ir.VectorType(INDEX, WIDTH)(lanes)))


def select(condition: Value, if_true: Operand, if_false: Operand) -> Value:
    if isinstance(condition.instruction.type, ir.VectorType):
        if_true = spread(if_true)
    return Value(_builder().select(condition.instruction, *_alike(if_true, if_false)))


def larger(a: Value, b: Operand) -> Value:
    """It is `b` if either is NaN."""
    return select(a > b, a, b)


def smaller(a: Value, b: Operand) -> Value:
    """It is `b` if either is NaN."""
    return select(a < b, a, b)


def in_lane(lane: Value | int) -> Value:
    """True in that lane alone."""
    return vector(*range(WIDTH)).equals(as_number(lane) if isinstance(lane, Value) else lane)


def _bits(condition: Value) -> Value:
    return Value(_builder().zext(_builder().bitcast(condition.instruction, ir.IntType(WIDTH)), INTEGER))


def anywhere(condition: Value) -> Value:
    return _bits(condition) > 0


def over_lanes(combine: Callable[[Value, Value], Value], numbers: Value) -> Value:
    halves = combine(numbers, shuffled(numbers, (2, 3, 0, 1)))
    return combine(halves[0], halves[1])


def total(numbers: Value) -> Value:
    return over_lanes(Value.__add__, numbers)


def totals(vectors: Sequence[Value]) -> Value:
    """The vector of the totals of four vectors."""
    a, b, c, d = vectors
    first, second = (shuffled(x, (0, 4, 2, 6), y) + shuffled(x, (1, 5, 3, 7), y) for x, y in ((a, b), (c, d)))
    return shuffled(first, (0, 1, 6, 7), second) + shuffled(first, (2, 3, 4, 5), second)


def transposed(vectors: Sequence[Value]) -> list[Value]:
    a, b, c, d = vectors
    near, far = ([shuffled(x, lanes, y) for lanes in ((0, 4, 2, 6), (1, 5, 3, 7))] for x, y in ((a, b), (c, d)))
    return [shuffled(x, lanes, y) for lanes in ((0, 1, 4, 5), (2, 3, 6, 7)) for x, y in zip(near, far, strict=True)]


def dot(first: Sequence[Value], second: Sequence[Operand], start: Value | None = None) -> Value:
    """`start` and the sum of the products."""
    products = [a * b for a, b in zip(first, second, strict=True)]
    return sum(products[1:], products[0] if start is None else start + products[0])


def as_number(integer: Value) -> Value:
    return Value(_builder().sitofp(integer.instruction, DOUBLE))


def whole_part(number: Value) -> Value:
    return Value(_builder().fptosi(number.instruction, INTEGER))


def moved(address: Value, by: Value | int) -> Value:
    """The address so many bytes further."""
    return Value(_builder().gep(address.instruction, [_instruction(by)], inbounds=True))


def load(address: Value, kind: Any) -> Value:
    """An index is widened to an integer."""
    value = _builder().load(_builder().bitcast(address.instruction, kind.as_pointer()))
    return Value(_builder().zext(value, INTEGER) if kind == INDEX else value)


def store(address: Value, kind: Any, value: Operand) -> None:
    instruction = _builder().trunc(_instruction(value, INTEGER), INDEX) if kind == INDEX else _instruction(value, kind)
    stored = _builder().store(instruction, _builder().bitcast(address.instruction, kind.as_pointer()))
    if kind == VECTOR and isinstance(instruction, ir.SelectInstr):
        stored.__class__ = _WholeStore


class _WholeStore(ir.StoreInstr):  # type: ignore[misc]
    """LLVM must not turn it into a masked store, which some processors take ten times as long over."""

    def descr(self, buf: list[str]) -> None:
        super().descr(buf)
        buf[-1] = buf[-1].replace("store", "store volatile", 1)


class Variable:
    """A value that a loop or a branch may change."""

    def __init__(self, first: Operand) -> None:
        instruction = _instruction(first)
        with _builder().goto_entry_block():
            self._kind, self._place = instruction.type, _builder().alloca(instruction.type)
        _builder().store(instruction, self._place)

    @property
    def value(self) -> Value:
        return Value(_builder().load(self._place))

    def set(self, value: Operand) -> None:
        _builder().store(_instruction(value, self._kind), self._place)

    def add(self, value: Operand) -> None:
        self.set(self.value + value)


def when(condition: Value) -> AbstractContextManager[object]:
    branch: AbstractContextManager[object] = _builder().if_then(condition.instruction)
    return branch


@contextmanager
def repeat() -> Iterator[Callable[[Value], None]]:
    """Repeats its body. Yields a function that leaves the loop if a condition holds."""
    builder = _builder()
    start, end = builder.append_basic_block(), builder.append_basic_block()

    def leave_if(condition: Value) -> None:
        builder.cbranch(condition.instruction, end, further := builder.append_basic_block())
        builder.position_at_end(further)

    builder.branch(start)
    builder.position_at_end(start)
    yield leave_if
    builder.branch(start)
    builder.position_at_end(end)


def loop(start: Value | int, stop: Value | int) -> Iterator[Value]:
    """Like `range`. The body of the `for` must run to its end."""
    index = Variable(start)
    with repeat() as leave_if:
        leave_if(index.value >= stop)
        yield index.value
        index.add(1)


def lanes_where(condition: Value) -> Iterator[Value]:
    """A loop over the lanes in which a condition holds."""
    left = Variable(_bits(condition))
    with repeat() as leave_if:
        leave_if(left.value.equals(0))
        yield _intrinsic("cttz.i64", INTEGER, left.value.instruction, BIT(1))
        left.set(left.value & (left.value - 1))


class Kernel:
    """The machine code, for this processor, of a function that takes so many addresses and returns nothing."""

    def __init__(self, function: Callable[..., None], addresses: int) -> None:
        module = ir.Module()
        definition = ir.Function(module, ir.FunctionType(ir.VoidType(), [_ADDRESS] * addresses), "kernel")
        _writing.builder = builder = ir.IRBuilder(definition.append_basic_block())
        # The first block is left to the variables.
        builder.branch(body := builder.append_basic_block())
        builder.position_at_end(body)
        function(*map(Value, definition.args))
        builder.ret_void()

        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
            binding.get_host_cpu_name(), _processor_features(), opt=2, jit=True
        )
        code = binding.parse_assembly(str(module))
        code.triple, code.data_layout = binding.get_process_triple(), str(machine.target_data)
        options = binding.create_pipeline_tuning_options(speed_level=1)
        options.loop_unrolling = options.loop_vectorization = options.slp_vectorization = False
        passes = binding.create_pass_builder(machine, options)
        passes.getModulePassManager().run(code, passes)
        # The engine owns the machine code, and must live as long as it is called.
        self._engine = binding.create_mcjit_compiler(code, machine)
        self._engine.finalize_object()
        self.call = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * addresses)(self._engine.get_function_address("kernel"))


def _processor_features() -> str:
    try:
        return str(binding.get_host_cpu_features().flatten())
    except RuntimeError:
        # LLVM cannot list them on every system, and then goes by the processor's name.
        return ""
