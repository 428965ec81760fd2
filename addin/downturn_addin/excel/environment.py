"""The environment of the Python that xlwings' DLL starts."""

import importlib
import os

_PROFILE_FOLDERS = ("TEMP", "TMP", "USERPROFILE", "APPDATA", "LOCALAPPDATA")


def mend_profile_folders() -> None:
    """The DLL hands Excel's environment down in the PC's code page, which garbles a user name with other letters.
    Without a temporary folder pywin32 does not load, so Windows is asked again for each folder that is not there."""
    garbled = [name for name in _PROFILE_FOLDERS if name in os.environ and not os.path.isdir(os.environ[name])]
    if not garbled or os.name != "nt":
        return
    # pywintypes comes first, as it finds the DLL that the others need.
    _, api, security, profile = map(
        importlib.import_module, ("pywintypes", "win32api", "win32security", "win32profile")
    )
    token = security.OpenProcessToken(api.GetCurrentProcess(), security.TOKEN_QUERY | security.TOKEN_DUPLICATE)
    fresh = {name.upper(): value for name, value in profile.CreateEnvironmentBlock(token, False).items()}
    os.environ.update({name: fresh[name] for name in garbled if name in fresh})
