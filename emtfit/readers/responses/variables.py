"""A response among the variables of a NumPy or MATLAB file."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emtfit import limits
from emtfit.errors import InputError
from emtfit.models.quantities import UNITS
from emtfit.readers.responses.notes import Notes
from emtfit.readers.responses.options import ReadOptions
from emtfit.readers.responses.parts import is_laplace_variable, trace_of_parts, with_form
from emtfit.readers.responses.series import MAGNITUDES, Part
from emtfit.readers.responses.table import read_columns
from emtfit.readers.responses.trace import Trace, choose
from emtfit.readers.tables import Column
from emtfit.readers.tables.headings import Meaning, meaning
from emtfit.readers.tables.units import HERTZ, HeadingUnit, parse_unit
from emtfit.wording import quoted

_REFERENCES = ("z0", "zref", "r0", "reference")


def read_variables(
    arrays: dict[str, NDArray[Any]], where: str, options: ReadOptions, *, matlab: bool
) -> Trace:
    """MATLAB's habits are frequency on the last axis and matrices by columns; NumPy's are the opposite."""
    numeric = _with_sample_axis(_numeric(arrays, where, options), options)
    blank = Trace.blank(where, "MATLAB file" if matlab else "NumPy file", kind=_stored_kind(arrays))
    if "S" in (options.kind, blank.kind, *(_meaning(name).kind for name in numeric)):
        blank = replace(blank, reference=_take_reference(numeric))  # elsewhere, Z0 is an impedance
    frequency = _frequency(numeric, _stored_unit(arrays), options)
    if frequency is None:
        return _read_as_table(numeric, list(arrays), blank, options)
    limits.SAMPLES.check(len(frequency.values), where)
    parts = _sampled(numeric, frequency, matlab)
    if not parts:
        raise InputError(
            f"{where}: no numeric variable has the {len(frequency.values)} samples of "
            f"{quoted(frequency.label)} (pickled objects are never loaded); found {_listed(list(arrays))}"
        )
    only = parts[0]
    if len(parts) == 1 and only.values.ndim == 2 and only.role != "complex" and options.complex_form:
        columns = [Column("f", frequency.values), *(Column("", values) for values in only.values.T)]
        blank = replace(blank, frequency_unit=frequency.meaning.unit, kind=only.meaning.kind)
        return read_columns(columns, blank, options, Notes())
    parts = _with_options([_squared(part, matlab, options) for part in parts], options, where)
    return trace_of_parts([frequency, *parts], blank, options)


def _numeric(arrays: dict[str, NDArray[Any]], where: str, options: ReadOptions) -> dict[str, NDArray[Any]]:
    numeric = {name: array for name, array in arrays.items() if array.dtype.kind in "iufc" and array.size}
    limits.UNPACKED_BYTES.check(16 * sum(array.size for array in numeric.values()), where)
    is_line = {"z", "y", "length"} <= {_field(name).lower() for name in numeric}
    if is_line and options.trace is None and options.kind is None:
        raise InputError(
            f"{where}: these are a line's Z and Y, for emtfit line; to fit one, give --kind y or z"
        )
    return numeric


def _with_sample_axis(arrays: dict[str, NDArray[Any]], options: ReadOptions) -> dict[str, NDArray[Any]]:
    """A single frequency and its square matrix, as the first axis of each."""
    single = any(_is_frequency(name, array.ravel()) and array.size == 1 for name, array in arrays.items())
    square = all(array.size == 1 or array.shape == (len(array),) * 2 for array in arrays.values())
    if not (single and square) or options.form or options.mapping or options.sweep:
        return arrays
    return {name: array.ravel() if array.size == 1 else array[None] for name, array in arrays.items()}


def _sampled(arrays: dict[str, NDArray[Any]], frequency: Part, matlab: bool) -> list[Part]:
    """The other variables that have a value at each frequency."""
    count = len(frequency.values)
    others = {name: array for name, array in arrays.items() if name != frequency.heading}
    return [
        _part(name, _by_frequency(array, count, matlab), position)
        for position, (name, array) in enumerate(others.items(), 1)
        if count in array.shape and array.squeeze().ndim <= 3 and not _is_frequency(name, array)
    ]


def _meaning(name: str) -> Meaning:
    return meaning(_field(name))


def _field(name: str) -> str:
    return name.rpartition(".")[2]


def _listed(names: list[str]) -> str:
    return ", ".join(map(quoted, names[:12])) or "none"


def _stored_text(arrays: dict[str, NDArray[Any]], pattern: str) -> list[str]:
    named = (array for name, array in arrays.items() if re.fullmatch(pattern, _field(name), re.IGNORECASE))
    return [str(array.item()) for array in named if array.size == 1 and array.dtype.kind == "U"]


def _stored_kind(arrays: dict[str, NDArray[Any]]) -> str | None:
    return next((text.upper() for text in _stored_text(arrays, "kind") if text.upper() in UNITS), None)


def _stored_unit(arrays: dict[str, NDArray[Any]]) -> HeadingUnit | None:
    units = map(parse_unit, _stored_text(arrays, ".*units?"))
    return next((unit for unit in units if unit and unit.name == "Hz"), None)


def _take_reference(arrays: dict[str, NDArray[Any]]) -> NDArray[Any] | None:
    names = [name for name in arrays if _field(name).lower() in _REFERENCES]
    ohms: NDArray[Any] | None = np.atleast_1d(arrays.pop(names[0]).squeeze()) if names else None
    if ohms is not None and ohms.size > 1 and np.all(ohms == ohms[:1]):
        ohms = np.atleast_1d(ohms[0])  # given again for each frequency
    return ohms


def _is_frequency(name: str, array: NDArray[Any]) -> bool:
    """A complex ``f`` is the response, as in the vector fitting examples."""
    if array.size != max(array.shape, default=0):
        return False
    if array.imag.any():
        return _field(name) in ("s", "jw") and is_laplace_variable(array)
    return _meaning(name).role == "frequency"


def _frequency(
    arrays: dict[str, NDArray[Any]], stored: HeadingUnit | None, options: ReadOptions
) -> Part | None:
    names = [name for name, array in arrays.items() if _is_frequency(name, array)]
    real = [name for name, array in arrays.items() if np.isrealobj(array) and array.size > 1]
    if not names and len(real) == 1 and len(arrays) > 1 and _is_frequency("f", arrays[real[0]]):
        names = real
    if not names:
        return None
    name = max(names, key=lambda name: (arrays[name].size, _field(name) != "w"))  # w may be weights
    found = _meaning(name) if np.isrealobj(arrays[name]) else Meaning()
    by_convention = HERTZ if _field(name) == "f" and options.frequency_unit is None else None
    unit = found.unit or stored or by_convention
    return Part(name, Meaning("frequency", unit=unit, odd_unit=found.odd_unit), arrays[name].ravel() * 1.0, 0)


def _by_frequency(array: NDArray[Any], count: int, matlab: bool) -> NDArray[Any]:
    last = array.shape[-1] == count and (matlab or array.shape[0] != count)
    values = np.moveaxis(array, -1 if last else array.shape.index(count), 0)
    values = values.astype(complex if np.iscomplexobj(array) else float)
    if values.size == count:
        return values.ravel()
    return values if values.ndim <= 3 else values.squeeze()


def _part(name: str, values: NDArray[Any], position: int) -> Part:
    found = _meaning(name)
    signed_matrix = found.role == "value" and values.ndim == 3 and (values < 0).any()
    if np.iscomplexobj(values) or signed_matrix:
        found = replace(found, role="complex")
    return Part(name, found, values, position)


def _squared(part: Part, matlab: bool, options: ReadOptions) -> Part:
    """A matrix that was saved flat, as (K, n * n), with its two indices again."""
    size = math.isqrt(part.values[0].size)
    is_network = (options.kind or part.meaning.kind) in ("Y", "Z", "S")
    if part.values.ndim != 2 or size * size != part.values.shape[1] or not is_network:
        return part
    matrices = part.values.reshape(-1, size, size)
    return replace(part, values=matrices.swapaxes(1, 2) if matlab else matrices)


def _with_options(parts: list[Part], options: ReadOptions, where: str) -> list[Part]:
    if options.mapping:
        raise InputError(
            f"{where}: a list of headings in --columns is for tables; pick a variable with --trace"
        )
    if options.magnitude_only and not any(part.role in MAGNITUDES for part in parts):
        parts = [part.meaning_also(role=part.role or "magnitude") for part in parts]
    return with_form(parts, options.form, where) if options.form else parts


def _read_as_table(
    arrays: dict[str, NDArray[Any]], names: list[str], blank: Trace, options: ReadOptions
) -> Trace:
    """With no variable for the frequency, one of them may hold a table, or values for ``--sweep``."""
    tables = [name for name, array in arrays.items() if 1 <= array.squeeze().ndim <= 2]
    if not tables or not (options.form or options.mapping or options.sweep):
        raise InputError(
            f"{blank.where}: no variable is named as a frequency (f, freq, w or s) among {_listed(names)}; "
            "if one is a table of columns, give --columns"
        )
    name = tables[choose(tables, options.trace, blank.where, "variables")]
    table = arrays[name].squeeze().reshape(len(arrays[name].squeeze()), -1) * 1.0
    table = table if len(table) >= table.shape[1] else table.T
    limits.SAMPLES.check(len(table), blank.where)
    blank = replace(blank, how_read=(*blank.how_read, f"the columns of {quoted(name)}"))
    columns = [Column("", values) for values in table.T]
    return read_columns(columns, blank, replace(options, trace=None), Notes())
