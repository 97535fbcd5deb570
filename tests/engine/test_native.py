"""The native back end on each kind of processor, and its own elementary functions."""

import shutil
import subprocess
import sys

import llvmlite.binding as llvm
import numpy as np
import pytest
from helpers import model, random_deck, with_knots

import dynamo
from dynamo.engine import backends
from dynamo.engine.native import codegen, loop, target
from dynamo.engine.native.kernel import NativeKernel
from dynamo.engine.native.layout import lay_out

ARM = "aarch64-unknown-linux-gnu"
SYSTEM_CALL = b".global system\nsystem: mov x8, x0; mov x0, x1; mov x1, x2; mov x2, x3; svc 0; ret\n"


class Emulated(NativeKernel):
    """Runs its code under QEMU: the arrays go in through standard input, and come back through standard output."""

    folder = None

    def _compile(self, text):
        count = len(loop.POINTERS) + len(loop.INTEGERS)
        words = [f"%w{i} = load i64, ptr getelementptr (i64, ptr @memory, i64 {i + 1})" for i in range(count)]
        pointers = [f"%p{i} = getelementptr i8, ptr @memory, i64 %w{i}" for i in range(len(loop.POINTERS))]
        arguments = [f"ptr %p{i}" if i < len(pointers) else f"i64 %w{i}" for i in range(count)]
        system = "call i64 @system(i64 {}, i64 {}, ptr @memory, i64 {})"
        harness = [
            "@memory = global [8000000 x i64] zeroinitializer, align 64",
            *(
                f"define double @{name}(double %x) {{ ret double %x }}" for name in ("sin", "cos")
            ),  # for huge angles
            "declare i64 @system(i64, i64, ptr, i64)",
            "define void @_start() {",
            f"%size = {system.format(63, 0, 64_000_000)}",
            *words,
            *pointers,
            f"call void @kernel({', '.join(arguments)})",
            system.format(64, 1, "%size"),
            system.format(93, 0, 0),
            "ret void }",
        ]
        module = llvm.parse_assembly("\n".join([text, *harness]))
        machine = llvm.Target.from_triple(ARM).create_target_machine(
            "generic", "+neon", reloc="static", codemodel="small"
        )
        assert "fmul\tv" in machine.emit_assembly(module)
        code, program, given, taken = (self.folder / name for name in ("kernel.o", "kernel", "in", "out"))
        code.write_bytes(machine.emit_object(llvm.parse_assembly("\n".join([text, *harness]))))
        subprocess.run(
            ["aarch64-linux-gnu-as", "-o", self.folder / "system.o"], input=SYSTEM_CALL, check=True
        )
        subprocess.run(["aarch64-linux-gnu-ld", code, self.folder / "system.o", "-o", program], check=True)

        def routine(arrays, integers):
            starts = np.cumsum([256, *(array.nbytes + -array.nbytes % 64 for array in arrays)])
            rows = arrays[loop.POINTERS.index("rows")]
            head = np.array(
                [0, *starts[:-1], *integers[:3], rows.shape[1] * rows.shape[2], rows.shape[2]], np.int64
            )
            parts = zip([head, *arrays], np.diff([0, *starts]))
            given.write_bytes(b"".join(array.tobytes().ljust(size, b"\0") for array, size in parts))
            with given.open("rb") as source, taken.open("wb") as sink:
                subprocess.run(["qemu-aarch64", program], stdin=source, stdout=sink, check=True)
            for array, start in zip(arrays, starts):
                array[...] = np.frombuffer(taken.read_bytes(), array.dtype, array.size, start).reshape(
                    array.shape
                )

        return routine


@pytest.fixture(params=["avx512", "avx2", "sse2", "none", "neon"])
def processor(request, monkeypatch, tmp_path):
    # Without the cache, which would hand back code for another processor.
    monkeypatch.setattr(backends, "_compile", backends._compile.__wrapped__)
    if request.param != "neon":
        monkeypatch.setenv(target.SETTING, request.param)
        return
    if not (shutil.which("qemu-aarch64") and shutil.which("aarch64-linux-gnu-ld")):
        pytest.skip("there is no ARM emulator and linker")
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    monkeypatch.setattr(Emulated, "folder", tmp_path)
    compile_ = backends._compile
    monkeypatch.setattr(
        backends, "_compile", lambda e, p: Emulated(p, target.neon(ARM)) if e == "native" else compile_(e, p)
    )


def native(cards, vary, **options):
    return model(cards).sweep(vary, engine="native", threads=1, **options)


@pytest.mark.parametrize("seed", range(5))
def test_random_model_with_everything_varied(seed, processor):
    deck, rng = (
        dynamo.loads(random_deck(100 + seed) + "A Z.K=NORMRN(0,1)*TIME.K*P"),
        np.random.default_rng(seed),
    )
    vary = {name: rng.uniform(0.5, 2, 37) for name in ("P", "S0", "LENGTH")} | {
        "SEED": rng.integers(0, 2**53, 37)
    }
    vary |= {"YT": rng.uniform(0, 2, (37, 4))} if "YT(1)" in deck.constants and seed % 2 else {}
    ours, reference = (deck.sweep(vary, engine=engine, threads=1) for engine in ("native", "python"))
    for name in deck.variables:
        np.testing.assert_allclose(ours[name], reference[name], rtol=1e-10, atol=1e-11)


def test_uneven_table_under_runge_kutta_has_the_very_bits_of_python(processor):
    rng = np.random.default_rng(0)
    entries = "/".join(map(repr, rng.random(20).round(2).tolist()))
    deck = model(f"L X.K=X.J+DT*TABHL(YT,X.J,0,19,1); N X=0; T YT={entries}")
    deck, vary = with_knots(deck, "YT", np.sort(rng.uniform(0, 9, 20))), {"X": rng.uniform(-1, 9, 37)}
    ours, reference = (deck.sweep(vary, engine=engine, method="rk4")["X"] for engine in ("native", "python"))
    assert np.array_equal(ours, reference)


def test_arithmetic_and_tables_have_the_very_bits_of_python(processor):
    rng = np.random.default_rng(0)
    tables = "; ".join(
        f"A T{n}.K=TABXT(Y{n},X.K,1,{n},1); T Y{n}=" + "/".join(map(repr, rng.random(n).tolist()))
        for n in (2, 8, 9, 16, 17, 32, 33)
    )
    cards = f"L X.K=X.J*.99; N X=1; A Q.K=X.K/3*3+X.K/(TIME.K+.7)/B-FLOOR(-X.K); C B=49; {tables}"
    vary = {"X": rng.uniform(-2, 36, 500)}
    for constants in ({}, {"B": 1e-305}):
        ours, reference = (
            native(cards, vary, constants=constants),
            model(cards).sweep(vary, engine="python", constants=constants),
        )
        assert all(np.array_equal(ours[name], reference[name]) for name in ours.variables)


RNG = np.random.default_rng(1)
POSITIVE = np.concatenate([10 ** RNG.uniform(-300, 300, 600), RNG.uniform(0.5, 2, 600), [5e-324, 1, 1e308]])
ANGLES = np.concatenate([RNG.uniform(-10, 10, 600), RNG.uniform(-1e6, 1e6, 600), np.arange(9) * np.pi / 2])


@pytest.mark.parametrize(
    ("call", "function", "x"),
    [
        (
            "EXP(X.K)",
            np.exp,
            np.concatenate([RNG.uniform(-708, 709.7, 600), RNG.normal(0, 1, 600), [0, -1e300]]),
        ),
        ("LOGN(X.K)", np.log, POSITIVE),
        ("SIN(X.K)", np.sin, ANGLES),
        ("COS(X.K)", np.cos, ANGLES),
        ("TAN(X.K)", np.tan, ANGLES),
        ("ARCTAN(X.K)", np.arctan, np.concatenate([POSITIVE, ANGLES / 4])),
        ("X.K**.93", lambda x: x**0.93, POSITIVE),
        ("1.7**X.K", lambda x: 1.7**x, RNG.uniform(-1200, 1200, 900)),
        ("(-1.5)**X.K", lambda x: (-1.5) ** x, np.arange(-40.0, 40)),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_elementary_function_is_right_to_a_few_bits(call, function, x, processor):
    found = native(f"L X.K=X.J*.5; N X=1; A Y.K={call}; SPEC DT=1/LENGTH=0", {"X": x}, variables="Y")
    np.testing.assert_allclose(found["Y"][:, 0], function(x), rtol=9e-16, atol=0)


def test_special_cases_of_powers_and_faults(processor):
    pairs = [
        (10, 2),
        (2, 10),
        (9, 0.5),
        (0, 0),
        (0, 2.5),
        (1, 1e300),
        (-2, 3),
        (7, 1),
        (0, -1),
        (-2, 0.3),
        (10, 400),
    ]
    x, y = np.array(pairs, float).T
    found = native("L X.K=X.J*.5; N X=1; C P=1; A Y.K=X.K**P; SPEC DT=1/LENGTH=0", {"X": x, "P": y})
    assert found["Y"][:8, 0].tolist() == [100, 1024, 3, 1, 0, 1, -8, 7]
    assert [failure.run for failure in found.failures] == [8, 9, 10]


def test_huge_angle():
    x = np.array([1, 1e7, -1e22, 1e300])
    assert native("L X.K=X.J; N X=1; A Y.K=SIN(X.K)", {"X": x})["Y"][:, 0] == pytest.approx(
        np.sin(x), rel=1e-15
    )


def test_no_function_falls_back_to_single_lanes():
    deck = model("L X.K=X.J+EXP(X.J)+LOGN(X.J)+X.J**X.J+ARCTAN(X.J); N X=1")
    program = deck._case().plan(["X"], None, engine="python").program
    host = target.host()
    text = codegen.generate(program, lay_out(program, (False,) * len(program.fixed), False), host)
    code = host.machine().emit_assembly(llvm.parse_assembly(text))
    assert not {"exp", "log", "pow", "atan"} & set(code.replace("$", " ").split())
    assert "vector_pow" in code


def test_long_program_is_compiled_in_parts():
    cards = "FOR I=2,900; A V.K(1)=X.K; A V.K(I)=V.K(I-1)*.999+X.K/I; L X.K=X.J-DT*SUM(V.J)/1E4; N X=1"
    vary = {"X": [1, 2, 3]}
    assert np.array_equal(native(cards, vary)["V"], model(cards).sweep(vary, engine="python")["V"])


def test_new_values_are_not_compiled_again(monkeypatch):
    deck = dynamo.load("coffee")
    deck.sweep({"TAU": [5, 6]}, engine="native")
    monkeypatch.setattr(NativeKernel, "_compile", None)
    assert deck.sweep({"TAU": [1, 2, 4]}, constants={"ROOM": 10}, engine="native")["TEMP"][:, 1].tolist() == [
        70,
        80,
        85,
    ]


def test_auto_weighs_compiling_against_running(monkeypatch):
    program = dynamo.load("forrester1982")._case().plan(["Y"], None).program
    assert [backends.choose("auto", program, runs, 200) for runs in (1, 1000, 10**6)] == [
        "python",
        "numpy",
        "native",
    ]
    monkeypatch.setitem(sys.modules, "llvmlite", None)
    assert backends.choose("auto", program, 10**6, 200) == "numpy"
    with pytest.raises(dynamo.DynamoError, match=r"extra \[fast\]"):
        backends.choose("native", program, 1, 1)
