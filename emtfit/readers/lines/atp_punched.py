"""Checking the geometry in a punched file's comments against the model that follows them.

ATP quotes each input card after "C " and within 80 columns, which cuts off a bundle's number of wires. The
model's surge admittance or capacitance tells that number, since it grows by several per cent with each wire.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from emtfit.constants.free_space import LIGHT_SPEED
from emtfit.errors import InputError
from emtfit.models.jmarti import ModalLineModel
from emtfit.models.line_parameters import Modes
from emtfit.readers.lines.atp_branches import punched_capacitance
from emtfit.readers.lines.atp_cards import CUT_COLUMN, Card, CutFieldError
from emtfit.readers.lines.translation import Translation
from emtfit.readers.models.jmarti import is_branch_card, parse_jmarti
from emtfit.wording import quantity

_DIAMETER, _BUNDLE_SPACING = slice(26, 34), slice(58, 66)
_BUNDLE_COUNTS = range(1, 9)
_STAND_INS = ("2.3", "4.0")  # for a cut number: polyethylene's permittivity, and any other value
_FREQUENCY = 5e3  # Hz; where ATP usually takes the transformation, so its model is at its best
_AGREEMENT = 0.02  # above the error of ATP's fits (0.3 % in its benchmarks), below half a wire's effect
_ROUNDING = 1e-4  # above that of the five digits on a constant-parameter card
_DELAY_AGREEMENT = 0.1  # the fastest mode is within a few per cent of light; a mile is 61 % above a km


def checked_against_model(
    translate: Callable[[list[Card]], Translation], cards: list[Card], lines: list[str], start: int
) -> Translation:
    """The translation of quoted ``cards``. The punched model's own cards begin at ``lines[start]``."""
    where, is_overhead = cards[0].where, cards[0].starts("LINE")
    if not is_overhead:
        return _punched(_despite_cuts(translate, cards))
    model = _model(lines[start:])
    reference = model or punched_capacitance(lines[start:])
    bundles = [card for card in cards if _lost_its_count(card, cards)]
    kinds = list(dict.fromkeys(map(_kind, bundles)))

    @cache
    def attempt(counts: tuple[int, ...]) -> tuple[Translation, float]:
        own = {card.line: _completed(card, counts[kinds.index(_kind(card))]) for card in bundles}
        translation = translate([own.get(card.line, card) for card in cards])
        return translation, _disagreement(translation, reference, where)

    counts = _likeliest_counts(len(kinds), lambda counts: attempt(counts)[1], exact=model is None)
    if counts is None:
        raise InputError(
            f"{bundles[0].place}: punching cut off the number of wires in this bundle, and the model's cards "
            "do not tell it; add it in columns 81-82 of each such comment card, or give the original deck"
        )
    translation, error = attempt(counts)
    figure, what = quantity(error, "relative", digits=2), "surge admittance" if model else "capacitance"
    if bundles:
        taken = " and then ".join(map(str, dict.fromkeys(counts)))
        translation.warnings.append(
            f"{bundles[0].place}: punching cut off the number of wires in each bundle. It was taken as "
            f"{taken}, which gives the punched model's {what} within {figure}."
        )
    elif model and error > _AGREEMENT:
        translation.warnings.append(f"The comments' geometry is {figure} off the punched {what}.")
    if model:
        translation.warnings += _length_doubts(translation, model, where)
    return _punched(translation)


def _kind(card: Card) -> tuple[str, str]:
    """Bundles of one wire at one spacing are taken to have one number of wires."""
    return card.text[_DIAMETER].strip(), card.text[_BUNDLE_SPACING].strip()


def _likeliest_counts(
    kinds: int, error: Callable[[tuple[int, ...]], float], *, exact: bool
) -> tuple[int, ...] | None:
    """The number of wires in each kind of bundle, or None if the model does not tell.

    An earth wire's card may have a spacing though the wire is single. Only an ``exact`` model tells two
    numbers apart, since some pair of them is always within the error of a fit.
    """
    if not kinds:
        return ()
    if exact and kinds == 2:
        best, second = sorted(itertools.product(_BUNDLE_COUNTS, repeat=2), key=error)[:2]
        if error(best) <= min(_ROUNDING, error(second) / 2):
            return best
    counts, other = sorted(((count,) * kinds for count in _BUNDLE_COUNTS), key=error)[:2]
    return counts if error(counts) <= min(_AGREEMENT, error(other) / 2) else None


def _punched(translation: Translation) -> Translation:
    translation.form = f"punched copy of {translation.form}"
    return translation


def _despite_cuts(translate: Callable[[list[Card]], Translation], cards: list[Card]) -> Translation:
    """A cable's cut numbers are passed over if they change neither Z nor Y.

    The last number of a full card is mostly the permittivity of the layer over the sheath, which holds no
    field if the sheath is grounded.
    """
    cuts: list[CutFieldError] = []
    translations: list[Translation] = []
    while len(translations) < len(_STAND_INS):
        filled = {cut.card.line: cut.filled(_STAND_INS[len(translations)]) for cut in cuts}
        try:
            translations.append(translate([filled.get(card.line, card) for card in cards]))
        except CutFieldError as cut:
            cuts.append(cut)
    if cuts:
        if not _are_alike(translations, cards[0].where):
            raise cuts[0]
        translations[0].notes.append(
            f"{cuts[0].card.place}: punching cut off the last number of each full card. It has no effect on "
            f"this cable, and was taken as {_STAND_INS[0]}."
        )
    return translations[0]


def _are_alike(translations: list[Translation], where: str) -> bool:
    s = np.array([2j * np.pi * _FREQUENCY])
    try:
        first, second = (each.line(where, length=1.0).per_metre(s) for each in translations)
    except InputError:  # such as cables that overlap, where the cut number is a position
        return False
    return all(abs(a - b).max() <= 1e-9 * abs(a).max() for a, b in zip(first, second, strict=True))


def _completed(card: Card, count: int) -> Card:
    return replace(card, text=f"{card.text:{CUT_COLUMN}}{count:2}", cut=False)


def _lost_its_count(card: Card, cards: list[Card]) -> bool:
    """Whether this is a conductor card, before the first blank one, with a bundle's spacing."""
    first_blank = next((each.line for each in cards if each.is_blank), 0)
    is_conductor = card.line < first_blank and not card.is_request
    return card.cut and is_conductor and bool(card.text[_BUNDLE_SPACING].strip(" .0"))


def _model(lines: list[str]) -> ModalLineModel | None:
    """The JMarti line that starts within the first cards, if there is one and it is whole."""
    starts = [index for index, line in enumerate(lines) if line.startswith("-1") and is_branch_card(line)]
    if not starts or any(not line.startswith("$") for line in lines[: starts[0]]):
        return None
    try:
        return parse_jmarti("\n".join(lines[: [*starts, None][1]]) + "\n", "")[0]
    except InputError:
        return None


def _disagreement(translation: Translation, reference: ModalLineModel | float | None, where: str) -> float:
    """In the trace of Yc or of C, which a constant transformation hardly changes."""
    if reference is None:
        return np.inf
    s = np.array([2j * np.pi * _FREQUENCY])
    try:
        line = translation.line(where, length=None if isinstance(reference, float) else 1.0)
    except InputError:  # reading the line reports it
        return np.inf
    if isinstance(reference, float):
        ratio = np.trace(line.per_metre(s)[1][0]) * line.length / (s[0] * reference)
    else:
        computed = Modes.of(*line.totals(s)).wave_functions()[0][0]
        ratio = np.trace(computed) / np.trace(reference.wave_functions(s)[0][0])
    return float(abs(ratio - 1)) if np.isfinite(ratio) else np.inf


def _length_doubts(translation: Translation, model: ModalLineModel, where: str) -> list[str]:
    reach = LIGHT_SPEED * min(mode.propagation.delay for mode in model.modes)
    length = translation.line(where).length
    if not abs(reach / length - 1) > _DELAY_AGREEMENT:
        return []
    return [
        f"The comments give {length / 1e3:.4g} km, but the punched delay is that of {reach / 1e3:.4g} km."
    ]
