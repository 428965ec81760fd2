import ctypes
import os
import subprocess
import uuid
from contextlib import contextmanager
from functools import partial

import pythoncom
import win32api
import win32con
import win32event

from downturn_addin.excel import desktop, windows
from tests.hosts.vba import Excel, RealDll


def run(*command, folder=None):
    """The exit code, and all that a program prints. It gets an Enter for any pause."""
    done = subprocess.run(
        command, input=b"\r\n", stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=900, cwd=folder
    )
    return done.returncode, done.stdout.decode("utf-8", "replace")


def drop(*files, folder=None):
    """Start what the icon holds, with the files appended as Windows appends them."""
    icon = desktop.read(desktop.icon_path())
    return run(icon.target, *icon.arguments.split(), *files, folder=folder or icon.working_folder)


@contextmanager
def xlstart_closed():
    """Wine enforces no permissions, so a file stands where the folder would be made."""
    folder = windows.addin_path().parent
    folder.parent.mkdir(parents=True, exist_ok=True)
    folder.touch()
    try:
        yield
    finally:
        folder.unlink()


def in_its_python(excel, expression):
    """Evaluate in the Python that the add-in has started."""
    server = pythoncom.ObjectFromAddress(excel.stand_in.dispatch, pythoncom.IID_IDispatch)

    def call(name, arg):
        return server.Invoke(server.GetIDsOfNames(name), 0, pythoncom.DISPATCH_METHOD, True, arg)

    return call("Var", call("Eval", expression))


def end_python(excel):
    process = win32api.OpenProcess(
        win32con.PROCESS_ALL_ACCESS, False, in_its_python(excel, "__import__('os').getpid()")
    )
    win32api.TerminateProcess(process, 1)
    win32event.WaitForSingleObject(process, 10_000)


@contextmanager
def started_excel(addin=None):
    """The installed add-in, whose Python has started. It ends afterwards, as when Excel closes."""
    excel = Excel(addin or windows.addin_path(), partial(RealDll, uuid.uuid4().hex))
    assert (excel.udf("DLGD_US(0.25)"), excel.messages) == (0.31, [])
    try:
        yield excel
    finally:
        end_python(excel)


def unload(excel):
    """Let go of xlwings' DLL, which Excel holds until it closes."""
    module = win32api.GetModuleHandle(excel.stand_in.libraries[0])
    while windows.dll("kernel32").FreeLibrary(ctypes.c_void_p(module)):
        pass


@contextmanager
def renamed(path):
    aside = path.with_suffix(".aside")
    os.rename(path, aside)
    try:
        yield
    finally:
        os.replace(aside, path)
