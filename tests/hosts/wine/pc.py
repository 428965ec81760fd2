"""A Wine prefix, and what Wine 8 lacks to run Python's scientific libraries."""

import os
import subprocess
import sys
from pathlib import Path

# Spaces, a letter within the code page, and letters outside it.
USER = "Zoë 李明 Ng"
TOOLS = {"wine": "wine wine64", "x86_64-w64-mingw32-ld": "binutils-mingw-w64-x86-64"}


def windows_path(path: Path) -> str:
    return "Z:" + str(path.absolute()).replace("/", "\\")


class PC:
    def __init__(self, folder: Path):
        self.drive = folder / "drive_c"
        self.system32 = self.drive / "windows/system32"
        self.profile = self.drive / "users" / USER
        kept = {name: os.environ[name] for name in ("PATH", "HOME", "CI", "TERM") if name in os.environ}
        self.environment = kept | {
            "USER": USER,
            "LC_ALL": "C.UTF-8",
            "WINEPREFIX": str(folder),
            "WINEDEBUG": "-all",
            # No crash dialog, no offer to download Mono or Gecko, and no entries in the host's menus.
            "WINEDLLOVERRIDES": "ucrtbase=native,builtin;winedbg.exe,mscoree,mshtml,winemenubuilder.exe=",
        }

    def _wine(self, *command: str, check: bool = True) -> None:
        """Wine's own programs get no pipe: the services that they start would hold it open for ever."""
        silent = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        subprocess.run(command, env=self.environment, check=check, timeout=600, **silent)

    def create(self, c_runtime: bytes) -> None:
        self._wine("wine", "wineboot", "--init")
        self._wine("wine", "winecfg", "-v", "win10")
        self.switch_off()
        # Wine's C runtime has no complex arithmetic.
        (self.system32 / "ucrtbase.dll").write_bytes(c_runtime)
        # Libraries written in Rust get random bytes from a DLL that Wine lacks. An older export does the same job.
        exports = self.system32 / "bcryptprimitives.def"
        exports.write_text("EXPORTS\nProcessPrng = advapi32.SystemFunction036\n")
        link = ["x86_64-w64-mingw32-ld", "--shared", "--entry=0", exports, "-o", exports.with_suffix(".dll")]
        subprocess.run(link, check=True)

    def switch_on(self) -> None:
        self._wine("wineserver", "--persistent")
        self._wine("wine", "wineboot")
        # Wine links its desktop to the host's, where the install's icon must not go.
        if (desktop := self.profile / "Desktop").is_symlink():
            desktop.unlink()
            desktop.mkdir()

    def switch_off(self) -> None:
        """Ends this prefix's programs, and no others."""
        self._wine("wineserver", "--kill", check=False)
        self._wine("wineserver", "--wait")

    def run(self, *command: str, folder: Path | None = None, **variables: str) -> int:
        """Run a Windows program and relay its output. Python under Wine 8 can use a pipe as a stream, but no file."""
        with subprocess.Popen(
            ["wine", *command],
            env=self.environment | variables,
            cwd=folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as process:
            process.stdin.close()
            while output := process.stdout.read1():
                sys.stdout.buffer.write(output)
                sys.stdout.flush()
        return process.returncode

    def must_run(self, *command: str) -> None:
        if status := self.run(*command):
            sys.exit(f"{' '.join(command[:4])} ended with {status}")
