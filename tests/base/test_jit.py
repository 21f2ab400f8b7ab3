"""What we lean on in Numba. A failure here after an upgrade points at base/jit.py."""

import gc
import importlib
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numba
import numpy as np
import pytest
from numba.core.compiler import Flags

import rcsp_fast as rcsp
from rcsp_fast.base import jit, lean


def python(script, folder=None, **variables):
    command = [sys.executable, "-B", "-W", "error::RuntimeWarning", "-c", script]
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=400, cwd=folder, env=os.environ | variables
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_cache_follows_the_content_of_files_and_not_their_times(tmp_path):
    package = tmp_path / "rcsp_fast"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(jit.__file__).parent, package / "base", ignore=ignore)
    (package / "__init__.py").touch()
    (package / "geometry").mkdir()
    callee = package / "base/callee.py"
    callee.write_text("from .jit import helper\n@helper\ndef inner(): return 1")
    (package / "geometry/caller.py").write_text(
        "from ..base.jit import kernel\nfrom ..base.callee import inner\n"
        "@kernel\ndef outer(): return inner()"
    )

    def value_and_cache_hits():
        script = "from rcsp_fast.geometry.caller import outer as f\n"
        return python(f"{script}print(f(), len(f.stats.cache_hits))", tmp_path, NUMBA_CACHE_DIR="")

    assert value_and_cache_hits() == ["1", "0"]
    for file in package.rglob("*.py"):
        os.utime(file, (1e9, 1e9))  # as an archive does
    assert value_and_cache_hits() == ["1", "1"]
    callee.write_text(callee.read_text().replace("1", "2"))
    os.utime(callee, (1e9, 1e9))
    assert value_and_cache_hits() == ["2", "0"]


@pytest.mark.parametrize("fault", ["empty index", "cut data", "unwritable"])
def test_a_faulty_cache_only_costs_a_compilation(fault, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def cache_hits():
        compiled = jit.kernel(first)
        assert compiled(np.array([7.0])) == 7
        return len(compiled.stats.cache_hits)

    assert (cache_hits(), cache_hits()) == (0, 1)
    (file,) = tmp_path.rglob("*.nbc" if fault == "cut data" else "*.nbi")
    file.write_bytes(file.read_bytes()[: 50 * (fault == "cut data")])
    if fault == "unwritable":
        with mock.patch("os.replace", side_effect=OSError(28, "No space left on device")):
            assert (cache_hits(), cache_hits()) == (0, 0)
    assert (cache_hits(), cache_hits()) == (0, 1)


def test_every_kernel_has_a_cache():
    found = pkgutil.walk_packages(rcsp.__path__, "rcsp_fast.")
    modules = [importlib.import_module(each.name) for each in found]
    things = [each for module in modules for each in vars(module).values()]
    called = [each for each in things if numba.extending.is_jitted(each)]
    helpers = {"no_cpython_wrapper", "inline"}
    kernels = [each for each in called if not helpers & each.targetoptions.keys()]
    assert kernels
    assert [each.__name__ for each in kernels if each.stats.cache_path is None] == []


def first(array):
    return array[0]


@pytest.fixture
def kernel():
    """The decorator, with no cache."""
    with mock.patch.object(jit, "_source_stamp", side_effect=RuntimeError):
        yield jit.kernel


@pytest.mark.parametrize("name", ["_nrt", "no_cfunc_wrapper", "no_cpython_wrapper", "forceinline"])
def test_numba_still_has_its_undocumented_options(name):
    assert jit._is_option(name), f"kernels still work without {name}, but more slowly"


def test_a_helper_is_compiled_once_and_only_into_its_callers(kernel):
    double = jit.helper(lambda value: 2 * value)
    assert kernel(lambda value: double(1) + double(2) + double(value))(3) == 12
    (compiled,) = double.overloads.values()
    assert type(compiled.library).__name__ == "_ForLinking"
    assert gc.isenabled()


def test_a_loop_of_unknown_length_is_not_unrolled(kernel):
    def product(array):
        total = 1.0
        for axis in range(len(array)):
            total *= array[axis]
        return total

    compiled = kernel(product)
    assert compiled(np.array([2.0, 3.0, 4.0])) == 24
    (code,) = compiled.inspect_llvm().values()
    assert "llvm.loop.unroll.runtime.disable" in code
    assert code.count(" fmul ") <= 2  # the wrapper for Python may hold a copy


def test_the_quick_flags_are_numbas_own():
    flags = Flags()
    flags.nrt, flags.forceinline = True, True
    assert lean._QuickFlags(flags).values() == flags.values()


def test_kernels_have_no_runtime_for_counting_references(kernel):
    with pytest.raises(Exception, match="NRT"):
        kernel(lambda: [1.0][0])()


def test_a_kernel_runs_without_any_of_numbas_internals():
    hidden = {"numba.core.cpu": mock.Mock(spec=[]), "numba.core.caching": mock.Mock(spec=[])}
    with mock.patch.object(jit, "_source_stamp"), mock.patch.dict(sys.modules, hidden):
        compiled = jit.kernel(first)
    assert "_nrt" not in compiled.targetoptions
    assert (compiled(np.array([7.0])), compiled.stats.cache_path) == (7, None)


def test_the_clock_stands_still_during_compilation(kernel):
    compiled, before = kernel(first), jit._paused
    assert compiled(np.array([7.0])) == 7
    assert jit._paused > before, "Numba no longer compiles through Dispatcher.compile"


def test_an_interpreted_search_goes_round_an_obstacle():
    script = (
        "import rcsp_fast as rcsp\n"
        "walls = [[(x, -4), (x + 1, -4), (x + 1, 4), (x, 4)] for x in (3, 20, 30)]\n"
        "print(rcsp.solve(rcsp.Problem([], (0, 0), (7, 0), 12, obstacles=walls)).length)"
    )
    assert float(*python(script, NUMBA_DISABLE_JIT="1")) == pytest.approx(11)


def test_kernels_give_the_same_routes_when_interpreted():
    script = (
        "import rcsp_fast as rcsp\n"
        "for dim in (2, 3):\n"
        "    route = rcsp.solve(rcsp.random_problem(6, dim, seed=1), gap=1e-2)\n"
        "    print(route.status, route.length)"
    )
    words = python(script, NUMBA_DISABLE_JIT="1")
    routes = [rcsp.solve(rcsp.random_problem(6, dim, seed=1), gap=1e-2) for dim in (2, 3)]
    assert words[::2] == ["optimal", "optimal"]
    assert list(map(float, words[1::2])) == pytest.approx([each.length for each in routes])


@pytest.mark.parametrize(("threads", "shared"), [("2", "True"), ("1", "False")])
def test_a_second_process_compiles_only_if_there_is_work_and_a_core(tmp_path, threads, shared):
    (tmp_path / "jobs.py").write_text(
        "import numpy as np\nfrom rcsp_fast.base.groups import grouped\n"
        "def other(): open('done', 'w').close()\n"
        "def own(): grouped(np.zeros(1, int), 1)"
    )
    script = (
        "import os, time, jobs\nfrom rcsp_fast.base.compilers import second_compiler\n"
        "with second_compiler('jobs', 'other'):\n"
        "    jobs.own()\n"
        "    for _ in range({}):\n"
        "        time.sleep(0.1 * (not os.path.exists('done')))\n"
        "print(os.path.exists('done'))"
    )
    variables = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "RCSP_FAST_THREADS": threads}
    assert python(script.format(300 if threads == "2" else 15), tmp_path, **variables) == [shared]
    (tmp_path / "done").unlink(missing_ok=True)
    assert python(script.format(15), tmp_path, **variables) == ["False"]
