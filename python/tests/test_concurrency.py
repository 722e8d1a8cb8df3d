"""Threads, signals and forks. Time limits here only turn a hang into a failure."""

import os
import signal
import subprocess
import sys
import textwrap
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

import bend

SOURCE = """
def fib(n: u32) -> u32:
  return n if n < 2 else fib(n - 1) + fib(n - 2)

def spin(n: u64) -> u64:
  return 0 if n == 0 else spin(n | 1)

def idle(n: u24) -> IO(u24):
  with IO:
    * <- IO/sleep(1000.0 if n else 0.0)
    return wrap(0)

def poll(n: u24) -> IO(u24):
  with IO:
    * <- IO/get_time()
    return poll(n) if n else wrap(0)

def listen(n: u24) -> IO(u24):
  with IO:
    * <- IO/input() if n else wrap(Result/Ok(""))
    return wrap(0)

def echo():
  return IO/input()
"""


@contextmanager
def python(script: str, backend: str = "cpu") -> Iterator[subprocess.Popen[str]]:
    """Runs a script that has `program`, in a process that is ended if it hangs."""
    start = f"""
import faulthandler, os, signal, threading, bend
faulthandler.dump_traceback_later(240, exit=True)
signal.signal(signal.SIGINT, signal.default_int_handler)
program = bend.compile({SOURCE!r}, backend={backend!r}, memory=64 << 20)
"""
    command = [sys.executable, "-u", "-c", start + textwrap.dedent(script)]
    folder = Path(bend.__file__).parents[1]
    with subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def line(process: subprocess.Popen[str]) -> str:
    assert process.stdout
    return str(process.stdout.readline().strip())


@pytest.mark.parametrize(
    ("function", "backend"),
    [("spin", "cpu"), ("spin", "gpu"), ("spin", "gpu-only"), ("idle", "cpu"), ("poll", "cpu"), ("listen", "cpu")],
)
def test_ctrl_c_stops_an_endless_call_and_the_next_works(function: str, backend: str) -> None:
    # The timer's thread can print only if the call has let go of the interpreter's lock.
    script = f"""
        program.{function}(0)
        threading.Timer(0.2, print, ["running"]).start()
        try:
            program.{function}(1)
        except KeyboardInterrupt:
            print("stopped", program.{function}(0))
    """
    with python(script, backend) as process:
        assert line(process) == "running"
        process.send_signal(signal.SIGINT)
        assert line(process) == "stopped 0"


def test_a_handler_that_raises_nothing_lets_the_call_go_on() -> None:
    script = """
        signal.signal(signal.SIGALRM, lambda *_: print("handled", program.fib(10)))
        signal.setitimer(signal.ITIMER_REAL, 0.5)
        print(program.echo())
    """
    with python(script) as process:
        assert line(process) == "handled 55"
        assert "later" in process.communicate("later\n")[0]


def test_a_forked_child_has_back_ends_of_its_own() -> None:
    script = """
        program.fib(25)
        if os.fork() == 0:
            signal.alarm(240)
            print(program.fib(26))
            os._exit(0)
        os.wait()
        print(program.fib(27))
    """
    with python(script) as process:
        assert [line(process), line(process)] == ["121393", "196418"]


def test_the_interpreter_exits_under_a_call() -> None:
    script = """
        program.spin(0)
        threading.Thread(target=program.spin, args=[1], daemon=True).start()
        threading.Event().wait(0.2)
    """
    with python(script) as process:
        assert process.wait() == os.EX_OK


def test_threads_share_a_function() -> None:
    fib = bend.compile(SOURCE).fib
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(fib, [20, 10, 21, 1] * 5)) == [6765, 55, 10946, 1] * 5
