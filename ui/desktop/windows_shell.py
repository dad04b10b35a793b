"""Calls to the Windows shell that neither Python nor Qt offers. Qt's shortcuts cannot have an icon."""

import ctypes
import sys
from contextlib import ExitStack
from pathlib import Path
from uuid import UUID

_CLSID_SHELL_LINK = UUID("00021401-0000-0000-c000-000000000046").bytes_le
_IID_SHELL_LINK_W = UUID("000214f9-0000-0000-c000-000000000046").bytes_le
_IID_PERSIST_FILE = UUID("0000010b-0000-0000-c000-000000000046").bytes_le
_CLSCTX_INPROC_SERVER = 1
_SHCNE_ASSOCCHANGED = 0x08000000
# The place of each method in its interface: IUnknown, IShellLinkW and IPersistFile.
_QUERY_INTERFACE, _RELEASE = 0, 2
_SET_DESCRIPTION, _SET_ICON_LOCATION, _SET_PATH = 7, 17, 20
_SAVE = 6


def write_shortcut(path: Path, program: Path, icon: Path) -> None:
    """Write a .lnk file, or raise OSError."""
    if sys.platform == "win32":
        ole = ctypes.oledll.ole32
        link, file = ctypes.c_void_p(), ctypes.c_void_p()
        with ExitStack() as cleanup:
            # This is refused if the thread already uses COM in another way, which serves as well.
            if ctypes.windll.ole32.CoInitialize(None) >= 0:
                cleanup.callback(ctypes.windll.ole32.CoUninitialize)
            ole.CoCreateInstance(
                _CLSID_SHELL_LINK, None, _CLSCTX_INPROC_SERVER, _IID_SHELL_LINK_W, ctypes.byref(link)
            )
            cleanup.callback(_call, link, _RELEASE)
            _call(link, _SET_PATH, str(program))
            _call(link, _SET_DESCRIPTION, "EMC emission measurement")
            _call(link, _SET_ICON_LOCATION, str(icon), 0)
            _call(link, _QUERY_INTERFACE, _IID_PERSIST_FILE, ctypes.byref(file))
            cleanup.callback(_call, file, _RELEASE)
            _call(file, _SAVE, str(path), 1)


def announce_file_types() -> None:
    """Make Explorer read the file types and their icons again."""
    if sys.platform == "win32":
        ctypes.windll.shell32.SHChangeNotify(_SHCNE_ASSOCCHANGED, 0, None, None)


def _call(interface: ctypes.c_void_p, place: int, *arguments: object) -> None:
    """Call a method of a COM interface. Each argument is a pointer or fits in the place of one."""
    if sys.platform == "win32":
        method = ctypes.WINFUNCTYPE(ctypes.HRESULT, *[ctypes.c_void_p] * len(arguments))(place, "method")
        method(interface, *arguments)
