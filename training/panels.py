"""The product of a few rows with a matrix that is used again and again, as an LSTM's is at each step.

BLAS rearranges the matrix for each product, which takes longer than the arithmetic. Here that is done once.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from torch import Tensor

from beatsync.music.arrays import Floats32

ROWS, COLUMNS = 4, 16
"""A tile of sums, which fills half the registers of AVX2. The tables' sizes must be multiples of it."""


def in_panels(matrix: Tensor) -> Floats32:
    return matrix.unflatten(1, (-1, COLUMNS)).transpose(0, 1).contiguous().numpy()


@intrinsic
def _tile(_: Any, rows: Any, panel: Any, sums: Any, row: Any, column: Any) -> Any:
    """Written as LLVM's instructions, because Numba's own loops do not keep the sums in registers."""

    def write(context: Any, code: ir.IRBuilder, signature: Any, arguments: list[ir.Value]) -> ir.Value:
        *tables, row, column = arguments
        vector, lanes = (ir.VectorType(kind, COLUMNS) for kind in (ir.FloatType(), ir.IntType(32)))
        rows, panel, sums = (
            context.make_array(kind)(context, code, table)
            for kind, table in zip(signature.args, tables, strict=False)
        )

        def cell(table: Any, down: ir.Value, across: ir.Value, kind: ir.Type) -> ir.Value:
            index = code.add(code.mul(down, code.extract_value(table.shape, 1)), across)
            return code.bitcast(code.gep(table.data, [index]), kind.as_pointer())

        totals = [
            (code.add(row, row.type(n)), cgutils.alloca_once_value(code, vector(None))) for n in range(ROWS)
        ]
        with cgutils.for_range(code, code.extract_value(panel.shape, 0)) as loop:
            weights = code.load(cell(panel, loop.index, row.type(0), vector), align=4)
            for down, total in totals:
                factor = code.load(cell(rows, down, loop.index, ir.FloatType()))
                factors = code.insert_element(vector(None), factor, row.type(0))
                term = code.fmul(code.shuffle_vector(factors, factors, lanes(None)), weights, flags=["fast"])
                code.store(code.fadd(code.load(total), term, flags=["fast"]), total)
        for down, total in totals:
            code.store(code.load(total), cell(sums, down, column, vector), align=4)
        return context.get_dummy_value()

    return numba.void(rows, panel, sums, row, column), write


@numba.njit
def multiply(rows: Floats32, panels: Floats32, sums: Floats32) -> None:
    for number in range(len(panels)):
        for row in range(0, len(rows), ROWS):
            _tile(rows, panels[number], sums, row, number * COLUMNS)
