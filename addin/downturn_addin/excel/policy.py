"""The settings of Office and Defender that keep the add-in from starting, read from the registry."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from downturn_addin.excel import windows
from downturn_addin.excel.desktop import ICON

_USER, _MACHINE = "HKEY_CURRENT_USER", "HKEY_LOCAL_MACHINE"
# Where Office looks, weakest first: the user's choices, group policy, then the cloud policy service.
_OFFICE = (
    (_USER, r"Software\Microsoft\Office\16.0"),
    (_USER, r"Software\Policies\Microsoft\Office\16.0"),
    (_MACHINE, r"Software\Policies\Microsoft\Office\16.0"),
    (_USER, r"Software\Policies\Microsoft\Cloud\Office\16.0"),
)
# Defender's attack surface rules, weakest first: set on the PC, by Intune, then by group policy.
_LOCAL_RULES = r"SOFTWARE\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR"
_INTUNE = r"SOFTWARE\Policies\Microsoft\Windows Defender\Policy Manager"
_GROUP_RULES = r"SOFTWARE\Policies\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR"
_CHILD_PROCESSES = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
_WIN32_CALLS = "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"
_BLOCK, _WARN = "1", "6"
_SIGNED_MACROS_ONLY, _NO_MACROS = 3, 4
_MEANWHILE = f'Until then, the desktop icon "{ICON}" and the portable workbooks need no macros'


@dataclass(frozen=True)
class Diagnosis:
    """`mend` is empty where all is well."""

    subject: str
    mend: str = ""


def finding(fine: object, subject: str, mend: str) -> Diagnosis:
    return Diagnosis(subject, "" if fine else mend)


def _office(key: str) -> dict[str, Any]:
    return {name: value for hive, root in _OFFICE for name, value in windows.registry(hive, rf"{root}\{key}").items()}


def _intune(name: str) -> list[str]:
    """Intune keeps a list as one text, with bars between."""
    return [item.strip() for item in str(windows.registry(_MACHINE, _INTUNE).get(name, "")).split("|") if item.strip()]


def _blocked(rule: str, file: str) -> bool:
    """Whether a rule is on, with no exclusion for the file or for a folder above it."""
    states = windows.registry(_MACHINE, rf"{_LOCAL_RULES}\Rules")
    states |= {name.strip().lower(): state for name, _, state in (item.partition("=") for item in _intune("asrrules"))}
    states |= windows.registry(_MACHINE, rf"{_GROUP_RULES}\Rules")
    exclusions = _intune("asronlyexclusions")
    for root in (_LOCAL_RULES, _GROUP_RULES):
        exclusions += windows.registry(_MACHINE, rf"{root}\ASROnlyExclusions")
    patterns = [os.path.expandvars(exclusion).rstrip("\\") for exclusion in exclusions]
    excluded = any(fnmatch(str(path), pattern) for path in (file, *Path(file).parents) for pattern in patterns)
    return str(states.get(rule, "")).strip() in (_BLOCK, _WARN) and not excluded


def office_findings(signed: bool) -> Iterator[Diagnosis]:
    security = _office(r"Excel\Security")
    yield finding(
        not _office("Common").get("vbaoff"),
        "VBA is allowed",
        f"a policy turns VBA off; ask IT to lift it. {_MEANWHILE}",
    )
    yield finding(
        (signed or not security.get("requireaddinsig")) and not security.get("disablealladdins"),
        "Excel may load this add-in",
        f"Excel loads only signed add-ins, or none; ask IT to sign downturn.xlam or to allow it. {_MEANWHILE}",
    )
    untrusted = (
        _office(r"Excel\Security\Trusted Locations").get("alllocationsdisabled")
        or _office(r"Common\Security\Trusted Locations").get("allow user locations") == 0
    )
    refused = (_NO_MACROS,) if signed else (_NO_MACROS, _SIGNED_MACROS_ONLY)
    yield finding(
        not (untrusted and security.get("vbawarnings") in refused),
        "Macros may run from XLSTART",
        f"trusted locations and unsigned macros are both off; ask IT to trust the XLSTART folder. {_MEANWHILE}",
    )
    disabled = _office(r"Excel\Resiliency\DisabledItems").values()
    yield finding(
        not any(isinstance(item, bytes) and "downturn".encode("utf-16-le") in item.lower() for item in disabled),
        "Excel has not disabled the add-in",
        "enable it under File > Options > Add-ins > Manage: Disabled Items",
    )


def defender_findings(interpreter: str, addin: str) -> Iterator[Diagnosis]:
    yield finding(
        not _blocked(_CHILD_PROCESSES, interpreter),
        "Defender lets Excel start Python",
        f'ask IT to exclude {interpreter} from the rule "Block all Office applications from creating child '
        f'processes". {_MEANWHILE}',
    )
    yield finding(
        not _blocked(_WIN32_CALLS, addin),
        "Defender lets the add-in load xlwings' DLL",
        f'ask IT to exclude {addin} from the rule "Block Win32 API calls from Office macros". {_MEANWHILE}',
    )
