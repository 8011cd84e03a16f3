"""Pipes, signals, threads, `fork` and the interpreter's exit."""

import io
import multiprocessing
import os
import random
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ranza
from ranza import coder, predictors

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")

WORDS = np.random.default_rng(5).integers(97, 123, (5000, 8), "u1")
TEXT = WORDS[np.random.default_rng(6).zipf(1.1, 2 << 20) % 5000].tobytes()


def run(script, *arguments):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


@pytest.fixture
def pipe():
    near, far = os.pipe()
    with open(near, "rb") as source, open(far, "wb") as sink:
        yield source, sink


def interrupt(call):
    """Send Ctrl-C during `call`, and check that it stops after little more work."""
    sent = []

    def send():
        sent.append(time.process_time())
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    timer = threading.Timer(0.15, send)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            call()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    # Time on the CPU, so that a busy machine cannot fail the test.
    assert time.process_time() - sent[0] < 1.5


def test_flushed_lines_cross_a_buffered_pipe_at_once(pipe):
    with ThreadPoolExecutor() as other, ranza.open(pipe[1], "wt") as writer:
        reader = ranza.open(pipe[0], "rt")
        for line in ("one\n", "two" * 9999 + "\n"):
            print(line, end="", file=writer, flush=True)
            assert other.submit(reader.readline).result(30) == line


def test_threads_that_wait_on_pipes_stop_no_other_call():
    pipes = [os.pipe() for _ in range(os.cpu_count() + 1)]

    def read(descriptor):
        with open(descriptor, "rb") as source:
            return ranza.open(source).read()

    with ThreadPoolExecutor(len(pipes) + 1) as threads:
        reads = [threads.submit(read, near) for near, _ in pipes]
        try:
            time.sleep(0.1)
            assert threads.submit(ranza.compress, TEXT, 1).result(30)
        finally:
            for _, far in pipes:
                os.close(far)
    assert {each.result() for each in reads} == {b""}


def test_a_reader_closes_while_another_thread_waits_in_it(pipe):
    reader = ranza.open(pipe[0])
    with ThreadPoolExecutor(2) as threads, pipe[1]:
        threads.submit(reader.read)
        time.sleep(0.1)
        threads.submit(reader.close).result(30)
        assert reader.closed


def test_ctrl_c_ends_a_blocked_read_and_reading_goes_on(pipe):
    frame, reader = ranza.compress(TEXT[:9999], 1), ranza.open(pipe[0])
    for start, end in [(0, 0), (0, 999)]:
        pipe[1].write(frame[start:end])
        pipe[1].flush()
        interrupt(reader.read)
    pipe[1].write(frame[999:])
    pipe[1].close()
    assert reader.read() == TEXT[:9999]


@pytest.mark.parametrize(
    "call",
    [
        lambda: ranza.compress(TEXT * 2, 9),
        lambda: ranza.compress(TEXT * 2, 8),
        lambda: ranza.compress(TEXT * 8, 5, threads=1),
        lambda: ranza.Model.train([TEXT], states=65536),
        lambda: predictors.Ctw(1 << 16, 2).sample(1 << 20),
        lambda: coder.AnsStack([9, 9]).pop(coder.Gaussian(0, 9, -9999, 9999), 1 << 27),
    ],
)
def test_ctrl_c_ends_a_long_call(call):
    interrupt(call)


def test_ctrl_c_ends_level_9_in_a_file_and_loses_nothing(tmp_path):
    path, data = tmp_path / "a.rnz", TEXT[: 4 << 20]
    # As an array these words would decode at once.
    with ranza.open(path, "wb", 9, method="tables", array="off") as file:
        file.write(data)
        interrupt(file.flush)
    interrupt(lambda: ranza.decompress(path.read_bytes()))
    with ranza.open(path) as file:
        interrupt(file.read)
        assert file.read() == data


def test_a_writer_that_ctrl_c_stops_keeps_all_that_it_had_accepted(tmp_path):
    def write_for_ever():
        while True:
            file.write(TEXT)

    with ranza.open(tmp_path / "a.rnz", "wb", 1) as file:
        interrupt(write_for_ever)
        size = file.tell()
    with ranza.open(tmp_path / "a.rnz") as file:
        while piece := file.read(len(TEXT)):
            assert TEXT.startswith(piece)
        assert file.tell() == size > 0


@pytest.mark.parametrize(
    "script",
    [
        "file = ranza.open(path, 'wb'); file.write(b'hello')",
        "file = ranza.open(path, 'wt'); file.write('hello')",
        "inner = open(path, 'wb'); file = ranza.open(inner, 'wt'); file.write('hello')",
        "file = ranza.open(path, 'wt'); file.write('he'); late.append(lambda: file.write('llo'))",
        "ranza.open(path, 'wb').write(b'hello')",
        "file = ranza.open(path, 'wt'); file.write('hello'); os.fork() and os.wait()",
    ],
)
def test_a_writer_left_open_at_exit_keeps_its_data(tmp_path, script):
    start = "import atexit, os, sys\nlate = []\natexit.register(lambda: [f() for f in late])\n"
    run(f"{start}import ranza\npath = sys.argv[1]\n{script}", tmp_path / "a.rnz")
    assert ranza.decompress((tmp_path / "a.rnz").read_bytes()) == b"hello"


@pytest.mark.parametrize(
    "job",
    [
        "ranza.open(Slow(frame)).read()",
        "file = ranza.open(Slow(frame)); file.seek(99); file.read()",
        "ranza.open(Slow(), 'wb', 1).write(data)",
        "ranza.decompressobj().decompress(frame)",
        "ranza.compress(data * 9, 9)",
    ],
)
def test_a_daemon_thread_at_work_does_not_spoil_the_exit(job):
    run(f"""import io, os, sys, threading, time, ranza
frame = ranza.compress(data := os.urandom(1 << 19).hex().encode(), 1)
class Slow(io.BytesIO):
    def read(self, size):
        time.sleep(0.001)
        return super().read(min(size, 4096))
    def write(self, piece):
        time.sleep(0.001)
class SlowExit:
    def __del__(self, sleep=time.sleep):
        sleep(0.15)
def work():
    while True:
        {job}
sys.slow_exit = SlowExit()
threading.Thread(target=work, daemon=True).start()
time.sleep(0.05)""")


@pytest.mark.parametrize("by_name", [True, False])
def test_a_reader_opened_before_fork_works_in_every_process(tmp_path, by_name):
    path = tmp_path / "a.rnz"
    path.write_bytes(ranza.compress(TEXT[: 1 << 20], 1, chunk_size=1024))

    def check():
        assert file.read(200_000) == TEXT[9:200_009]
        for at in random.sample(range(1_000_000), 500):
            assert (file.seek(at), file.read(99)) == (at, TEXT[at : at + 99])

    with open(path, "rb") as inner, ranza.open(path if by_name else inner) as file:
        file.read(9)
        children = [multiprocessing.get_context("fork").Process(target=check) for _ in range(3)]
        for child in children:
            child.start()
        check()
        for child in children:
            child.join(60)
    assert [child.exitcode for child in children] == [0, 0, 0]


@pytest.mark.parametrize("call", ["ranza.decompress(frames)", "file.read(9) and file.read()"])
def test_decoding_takes_little_more_memory_than_its_result(call):
    script = f"""import io, pathlib, re, ranza
peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
frames = ranza.compress(bytes(1 << 20), 1) * 160
file, before = ranza.open(io.BytesIO(frames)), peak()
size = len({call})
print((peak() - before) * 1024 / size)"""
    assert 0.9 < float(run(script)) < 1.3


@pytest.mark.parametrize("mode", ["rb", "wb"])
def test_a_file_that_another_thread_was_using_is_not_stuck_after_fork(mode):
    parent, inside, forked = os.getpid(), threading.Event(), threading.Event()

    def dawdle(result):
        if os.getpid() == parent and threading.current_thread() is not threading.main_thread():
            inside.set()
            forked.wait(30)
        return result

    class Slow(io.BytesIO):
        def read(self, size):
            return dawdle(super().read(size))

        def flush(self):
            dawdle(None)

    def check():
        if mode == "rb":
            assert file.read(9) == TEXT[:9]
        file.close()

    with ranza.open(Slow(ranza.compress(TEXT[:99_999], 1)), mode) as file:
        thread = threading.Thread(target=file.read if mode == "rb" else file.flush)
        thread.start()
        inside.wait()
        child = multiprocessing.get_context("fork").Process(target=check, daemon=True)
        child.start()
        forked.set()
        thread.join()
        child.join(30)
    assert child.exitcode == 0


@pytest.mark.parametrize(
    "call",
    [
        "ranza.compress(text, 9, threads=1)",
        "ranza.decompress(frames, threads=1)",
        "ranza.open(io.BytesIO(frames), threads=1).read()",
        "ranza.open(io.BytesIO(), 'wb', 8, threads=1).write(text)",
        "ranza.Model.train(text)",
        "model.compress_record(text)",
        "ranza.indexed.Decoder(bank, text)",
        "ranza.coder.RangeDecoder(text)",
        "ranza.coder.AnsStack().push(symbols, ranza.coder.Uniform(9))",
        "ranza.coder.Bernoulli(chances)",
    ],
)
def test_a_lack_of_memory_is_a_memory_error(call):
    script = f"""import io, numpy as np, ranza, resource
text = np.random.default_rng(0).integers(97, 105, 20 << 20, "u1").tobytes()
frames, symbols, chances = ranza.compress(text, 1), np.zeros(1 << 22, "i4"), np.zeros(1 << 20)
model, bank = ranza.Model.train(text[:999]), ranza.indexed.Bank.gaussian([1.0])
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (8 << 20),) * 2)
try:
    {call}
except MemoryError:
    print(ranza.decompress(ranza.compress(b"alive", 1)))"""
    assert run(script) == "b'alive'\n"
