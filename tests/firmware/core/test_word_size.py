import pytest

from tests.firmware.core.walk import walk
from tests.firmware.word_size import checked_module, checked_source

STAGES = (
    "fixed alignment calibration arrival balance rich quotient checks"
    " fossil uncertainty totals figures"
)


@pytest.mark.parametrize("changes", [400, pytest.param(10_000, marks=pytest.mark.soak)])
def test_every_intermediate_fits_its_word(changes):
    checked = checked_module(*(f"core.{name}" for name in [*STAGES.split(), "stages", "odometer"]))
    assert walk(changes, odometer_class=checked.Odometer) == walk(changes)


def test_the_check_notices_an_overflow():
    source = (
        "from co2odo_firmware.native import micropython\n"
        "@micropython.viper\n"
        "def square(a):\n"
        "    return a * a >> 8\n"
    )
    square = checked_source(source, "example", {})["square"]
    assert square(46_340) == 8_388_264
    with pytest.raises(OverflowError):
        square(46_341)
