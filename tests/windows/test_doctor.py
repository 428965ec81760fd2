"""Each fault is made for real, in files or in the registry."""

import sys
import zipfile
from pathlib import Path

import pytest

from downturn_addin.excel import doctor, install, policy, windows
from downturn_addin.excel.build import dll_name, is_current
from tests.windows.helpers import renamed

PREFIX = Path(sys.prefix)
USER, POLICY = r"HKCU\Software\Microsoft\Office\16.0", r"HKCU\Software\Policies\Microsoft\Office\16.0"
DEFENDER = r"HKLM\SOFTWARE\Policies\Microsoft\Windows Defender"
INTUNE, ASR = rf"{DEFENDER}\Policy Manager", rf"{DEFENDER}\Windows Defender Exploit Guard\ASR"
CHILDREN, WIN32 = "D4F940AB-401B-4EFC-AADC-AD5F3C50688A", "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"
PYTHONW, ADDIN = r"C:\env\pythonw.exe", r"C:\XLSTART\downturn.xlam"


def faults(findings):
    return [finding.mend for finding in findings if finding.mend]


def policy_faults(signed=False):
    return faults([*policy.office_findings(signed), *policy.defender_findings(PYTHONW, ADDIN)])


def test_a_stale_addin_and_a_policy_fail_the_command(downturn, registry):
    install.install({})
    windows.addin_path().write_bytes(b"old")
    registry(INTUNE, {"ASRRules": f"{WIN32}=1"})
    code, out, _ = downturn("doctor")
    assert (code, out.count("FAULT"), "another Python" in out, "Win32 API" in out) == (1, 2, True, True)


@pytest.mark.parametrize("lost", [r"Scripts\pythonw.exe", dll_name(32)])
def test_no_addin_and_a_lost_file(lost):
    with renamed(PREFIX / lost):
        no_addin, fault = faults(doctor._installation())
    assert (no_addin, f"{Path(lost).name} is lost" in fault) == ('run "downturn install"', True)


def test_a_pythonw_that_cannot_run_while_python_can():
    pythonw = PREFIX / "Scripts/pythonw.exe"
    with renamed(pythonw):
        pythonw.write_bytes(b"blocked")
        (fault,) = faults(doctor._chain())
    assert "Could not create Python process" in fault


def test_a_broken_pywin32():
    with renamed(PREFIX / "Lib/site-packages/win32/win32event.pyd"):
        (fault,) = faults(doctor._chain())
    assert "win32event" in fault


@pytest.mark.parametrize(
    ("keys", "mend"),
    [
        ({rf"{ASR}\Rules": {CHILDREN: "1"}}, "child processes"),
        ({rf"{ASR}\Rules": {WIN32: "6"}}, "Win32 API"),
        ({INTUNE: {"ASRRules": f"{WIN32}=2|{CHILDREN}=1"}}, "child processes"),
        ({INTUNE: {"ASRRules": f"{WIN32}=1|{CHILDREN}=0"}}, "Win32 API"),
        ({rf"{POLICY}\Excel\Security": {"RequireAddinSig": 1}}, "signed add-ins"),
        ({r"HKCU\Software\Policies\Microsoft\Cloud\Office\16.0\Common": {"VBAOff": 1}}, "turns VBA off"),
        ({r"HKLM\Software\Policies\Microsoft\Office\16.0\Common": {"VBAOff": 1}}, "turns VBA off"),
        (
            {
                rf"{USER}\Excel\Security": {"VBAWarnings": 4},
                rf"{POLICY}\Excel\Security\Trusted Locations": {"AllLocationsDisabled": 1},
            },
            "trust the XLSTART",
        ),
        (
            {
                rf"{POLICY}\Excel\Security": {"VBAWarnings": 3},
                rf"{POLICY}\Common\Security\Trusted Locations": {"Allow User Locations": 0},
            },
            "trust the XLSTART",
        ),
        ({rf"{USER}\Excel\Resiliency\DisabledItems": {"1F": ADDIN.title().encode("utf-16-le")}}, "Disabled Items"),
    ],
)
def test_a_policy_is_found_and_its_mend_named(registry, keys, mend):
    assert policy_faults() == []
    for key, values in keys.items():
        registry(key, values)
    assert [mend in fault for fault in policy_faults()] == [True]


def test_blocked_macros_point_to_the_icon(registry):
    registry(rf"{POLICY}\Common", {"VBAOff": 1})
    registry(INTUNE, {"ASRRules": f"{WIN32}=1|{CHILDREN}=1"})
    assert ['icon "Run Downturn model"' in fault for fault in policy_faults()] == [True] * 3


def test_the_exclusions_that_it_asks_for_satisfy_it(registry):
    registry(INTUNE, {"ASRRules": f"{WIN32}=1|{CHILDREN}=1", "ASROnlyExclusions": r"C:\en|C:\other"})
    assert len(policy_faults()) == 2
    registry(INTUNE, {"ASROnlyExclusions": rf"C:\other|{PYTHONW.upper()}"})
    registry(rf"{ASR}\ASROnlyExclusions", {"%SystemDrive%\\XLSTART\\": "0"})
    assert policy_faults() == []


def test_the_signature_that_it_asks_for_satisfies_it_and_outlives_install(registry):
    """Only the signature's presence is seen."""
    addin = windows.addin_path()
    install.install({})
    registry(rf"{POLICY}\Excel\Security", {"RequireAddinSig": 1})
    assert len(policy_faults(doctor._is_signed(addin))) == 1
    with zipfile.ZipFile(addin, "a") as package:
        package.writestr("xl/vbaProjectSignature.bin", b"signed")
    install.install({})
    assert (policy_faults(doctor._is_signed(addin)), is_current(addin, install.wanted_paths())) == ([], True)
