"""For each family of formats, the model in the form that it holds, or the reason why it cannot."""

from emtfit import limits
from emtfit.errors import InputError
from emtfit.models.base import Model
from emtfit.models.conversion import SAME, as_admittance, as_universal, symmetrised
from emtfit.models.jmarti import ModalLineModel
from emtfit.models.line import LineModel
from emtfit.models.rational import RationalModel
from emtfit.models.ulm import UniversalLineModel

# Columns 1-2 of a JMarti branch card hold minus the number of the mode.
MOST_JMARTI_MODES = 9


def unchanged(model: Model) -> Model:
    return model


def for_cards(model: Model) -> RationalModel | ModalLineModel:
    if isinstance(model, ModalLineModel):
        if model.conductors > MOST_JMARTI_MODES:
            raise InputError(
                f"the layout of JMarti cards is established only up to {MOST_JMARTI_MODES} modes"
            )
        return model
    if not isinstance(model, RationalModel):
        raise InputError("ATP's own cards hold a line only as JMarti (--model jmarti), not as a ULM")
    return _reciprocal(model)


def for_type_94(model: Model) -> RationalModel | UniversalLineModel:
    """ATP takes the conductances as branches, which makes their matrix symmetric."""
    return _reciprocal(model) if isinstance(model, RationalModel) else for_line_file(model)


def _reciprocal(model: RationalModel) -> RationalModel:
    admittance, change = symmetrised(as_admittance(model))
    if change > SAME:
        raise InputError(
            f"its branches are reciprocal, but this admittance is asymmetric by {100 * change:.2g} %"
        )
    return admittance


def with_symmetric_yc(line: UniversalLineModel) -> tuple[UniversalLineModel, tuple[str, ...]]:
    """The line with a symmetric Yc, which a fit by columns lacks, and a warning if Yc changed."""
    admittance, change = symmetrised(line.admittance)
    warning = f"This format needs a symmetric Yc; making it so moved it by {100 * change:.2g} %."
    return line.replace(admittance=admittance), (warning,) if change > SAME**2 else ()


def for_c(model: Model) -> RationalModel | UniversalLineModel:
    return as_admittance(model) if isinstance(model, RationalModel) else for_line_file(model)


def for_line_file(model: Model) -> UniversalLineModel:
    if "equivalent" in model.metadata:
        raise InputError("it holds only travelling-wave models, and this one is lumped")
    if not isinstance(model, LineModel):
        raise InputError("it holds only lines and cables")
    return as_universal(model)


def for_atp_ulm(model: Model) -> UniversalLineModel:
    line = for_line_file(model)
    if not line.stable:
        raise InputError("the file cannot express an unstable pole, and this model has one")
    return line


def for_rtds(model: Model) -> UniversalLineModel:
    line = for_line_file(model)
    if line.length is None:
        raise InputError("the file states the line's length, which this model lacks (--length gives it)")
    return line


def for_rational(model: Model) -> RationalModel:
    if not isinstance(model, RationalModel):
        raise InputError("a line has delays, and so no finite state space")
    return model


def for_matrices(model: Model) -> RationalModel:
    rational = for_rational(model)
    limits.STATES.check(rational.order * rational.shape[1])
    return rational


def for_cigre(model: Model) -> RationalModel:
    return as_admittance(for_rational(model))
