"""Building an ONNX graph by calling its operators, as in `graph.Add(x, 1)`."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

OPSET = 18
INT32, INT64, FLOAT, DOUBLE, BOOL = (
    getattr(onnx.TensorProto, name) for name in ("INT32", "INT64", "FLOAT", "DOUBLE", "BOOL")
)

Value = str  # the name of a tensor. Any other argument of an operator becomes a constant.


class Graph:
    def __init__(self, names: Iterator[int] | None = None) -> None:
        self._names = names or count()
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[onnx.TensorProto] = []
        self.functions: list[onnx.FunctionProto] = []

    def __getattr__(self, operator: str) -> Callable[..., Value]:
        return lambda *inputs, **attributes: self._node(operator, inputs, 1, attributes)[0]

    def value(self, given: Any) -> Value:
        if isinstance(given, Value):
            return given
        self.constants.append(numpy_helper.from_array(np.asarray(given), self._name()))
        return self.constants[-1].name

    def cut(self, value: Value, axis: int, start: Any, end: Any = 2**62) -> Value:
        """A slice along one axis."""
        return self.Slice(value, self.Reshape(start, [1]), self.Reshape(end, [1]), [axis])

    def at_least(self, value: Value, shape: Sequence[int], padding: int) -> Value:
        """`value`, padded at the end of each axis that is shorter than in `shape`."""
        missing = self.Max(self.Sub(shape, self.Shape(value)), 0)
        return self.Pad(value, self.Concat([0] * len(shape), missing, axis=0), padding)

    def size(self, value: Value, axis: int) -> Value:
        return self.Gather(self.Shape(value), axis)

    def shape(self, *sizes: Any) -> Value:
        return self.Concat(*(self.Reshape(size, [1]) for size in sizes), axis=0)

    def loop(
        self,
        most: Any,
        carried: Sequence[tuple[Value, int]],
        body: Callable[..., Sequence[Value]],
        stacked: Sequence[int] = (),
    ) -> list[Value]:
        """The last of the values that are `carried`, and all of those that are `stacked`.

        Both are given with their types. `body` takes a graph, the step and the carried values. It
        returns whether to go on, the new carried values, and one of each that is stacked.
        """
        inner, types = Graph(self._names), [kind for _, kind in carried]
        inputs = [self._name() for _ in range(len(carried) + 2)]
        outputs = [inner.Identity(value) for value in body(inner, inputs[0], *inputs[2:])]
        shapes: list[Any] = [[], [], *[None] * len(carried)]
        built = inner.built(
            [*zip(inputs, [INT64, BOOL, *types], shapes, strict=True)],
            [
                (value, kind, None)
                for value, kind in zip(outputs, [BOOL, *types, *stacked], strict=True)
            ],
        )
        starts = [most, True, *(start for start, _ in carried)]
        return self._node("Loop", starts, len(outputs) - 1, {"body": built})

    def if_given(
        self, optional: Value, body: Callable[["Graph", Value], Value], default: Value, kind: int
    ) -> Value:
        """`body` of a graph and an optional input, or `default` if the caller left that out."""
        given, absent = Graph(self._names), Graph(self._names)
        found = body(given, given.OptionalGetElement(optional))
        then_branch = given.built([], [(found, kind, None)])
        else_branch = absent.built([], [(absent.Identity(default), kind, None)])
        present = self.OptionalHasElement(optional)
        return self.If(present, then_branch=then_branch, else_branch=else_branch)

    def inlined(self, model: onnx.ModelProto, *inputs: Value) -> Value:
        """The one output of another model."""
        prefixed = onnx.compose.add_prefix(model, f"{self._name()}/", inplace=True)
        for given, taken in zip(inputs, prefixed.graph.input, strict=True):
            self.nodes.append(helper.make_node("Identity", [given], [taken.name], taken.name))
        for node in prefixed.graph.node:
            del node.metadata_props[:]  # its traceback names the folders of this machine
        self.nodes += prefixed.graph.node
        self.constants += prefixed.graph.initializer
        self.functions += prefixed.functions
        return prefixed.graph.output[0].name

    def built(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> onnx.GraphProto:
        """Each input and output is a name, a type and a shape."""
        described = (
            [helper.make_tensor_value_info(*port) for port in ports] for ports in (inputs, outputs)
        )
        return helper.make_graph(self.nodes, self._name(), *described, initializer=self.constants)

    def _node(
        self, operator: str, inputs: Sequence[Any], outputs: int, attributes: dict[str, Any]
    ) -> list[Value]:
        names = [self._name() for _ in range(outputs)]
        # Named, because ONNX Runtime before 1.22 gives one name to all that it fuses from nameless.
        self.nodes.append(
            helper.make_node(operator, [*map(self.value, inputs)], names, names[0], **attributes)
        )
        return names

    def _name(self) -> Value:
        return f"v{next(self._names)}"


def optional_input(name: str, kind: int, shape: Sequence[Any]) -> onnx.ValueInfoProto:
    """An input that a caller may leave out. One with a default would make ONNX Runtime warn."""
    tensor = helper.make_tensor_type_proto(kind, shape)
    return helper.make_value_info(name, helper.make_optional_type_proto(tensor))
