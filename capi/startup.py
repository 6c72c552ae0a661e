"""What cffi runs when the library starts. It would print a traceback for an exception, so none may escape."""

from _openktr_bridge import lib

try:
    import openktr._interfaces.capi  # noqa: F401
except BaseException as error:
    lib.report_failure((str(error) or repr(error)).encode(errors="replace"))
