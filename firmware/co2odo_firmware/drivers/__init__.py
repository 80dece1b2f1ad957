# One file a device. A board file names the file; it is imported only then, to spare the heap.

from ..rare import at_start

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .base import Driver

NAMES = (
    "analog_maf",
    "elm327",
    "fixed_flow",
    "gss",
    "luminox",
    "sen0322",
    "sfm3003",
    "sht4x",
    "stc31",
    "winsen",
)


@at_start
def driver_class(name: str) -> "type[Driver]":
    if name not in NAMES:
        raise ValueError("no driver is named '%s'; there are %s" % (name, ", ".join(NAMES)))
    found: "type[Driver]" = __import__(__name__ + "." + name, None, None, ("DRIVER",)).DRIVER
    return found
