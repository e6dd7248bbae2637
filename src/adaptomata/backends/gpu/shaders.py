"""A kernel as a whole shader, with the bindings and the record that `compiled.py` describes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ...compiler.cellwise import Array, Bands, Flip, Launch, Operand, Reached, words_in
from ...compiler.loops.operands import Seed
from ...compiler.passes import Buffer
from .compiled import CUT_SHORT, FIRST_FLIP, GROUP, RECORD_WORDS
from .expressions import library_for
from .wgsl import Pointer, Printer, Text

_NUMBERS = {"thread": "thread", "band": "i32(record[1].z)", "step": "step_now"}

_HEAD = f"""\
@group(0) @binding(0) var<uniform> record: array<vec4u, {RECORD_WORDS // 4}>;
@group(0) @binding(1) var<storage, read_write> status: array<atomic<u32>, 2>;
var<private> zero: u32;
fn fail(fault: u32) {{
atomicMin(&status[0], record[1].w);
atomicMin(&status[1], fault);
}}"""

# Mesa takes exponential time over a branch that follows from the record alone, as on a draw for
# the grid. So the step and the seeds pass through `zero` too.
_MAIN = f"""\
@compute @workgroup_size({GROUP})
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u,
@builtin(num_workgroups) groups: vec3u) {{
if (atomicLoad(&status[0]) < record[1].w) {{ return; }}
zero = group.z;
let step_now = record[0].xy | vec2u(zero);
let seed = record[0].zw | vec2u(zero);
let frozen_seed = record[1].xy | vec2u(zero);
let thread = i32(id.y * groups.x * {GROUP}u + id.x);"""

# Mesa's software adapter gives a thread 65,535 rounds of loops, and then leaves each after one.
_LOOPS_STILL_RUN = f"""\
var rounds = 0u;
for (var n = 1u; n < 4u + zero; n *= 2u) {{ rounds++; }}
if (rounds != 2u) {{ fail({CUT_SHORT}u); }}"""


@dataclass(frozen=True)
class Memory:
    bands: Bands
    pages: int
    page_words: int
    starts: Mapping[Array, int]
    flips: Mapping[Buffer, int]


def shader_of(launch: Launch, memory: Memory) -> str:
    printer = Printer()
    given = {value: _operand(operand, memory) for operand, value in launch.operands.items()}
    lines, fault = printer.body(launch.function, given)
    lines.append(f"if ({fault}.x != 0u) {{ fail(record[2].x + {fault}.x - 1u); }}")
    lines += [_LOOPS_STILL_RUN] * printer.has_loops
    code = "\n".join([*printer.definitions, _MAIN, *lines, "}"])
    return "\n".join([_HEAD, *_bindings(memory, code), library_for(code), code, ""])


def _operand(operand: Operand, memory: Memory) -> Text:
    match operand:
        case Seed(frozen):
            return "frozen_seed" if frozen else "seed"
        case Flip(buffer):
            word, bit = divmod(32 * FIRST_FLIP + memory.flips[buffer], 32)
            return f"i32((record[{word // 4}][{word % 4}] >> {bit}u) & 1u)"
        case Reached(array, anywhere, stride):
            name = "seen" if anywhere else "own" if array.per_cell else "shared"
            own = f" + u32(thread) * {words_in(array.dtype)}u" * (stride > 1)
            return Pointer(name, f"{memory.starts[array]}u{own}", stride)
    return _NUMBERS[operand]


def _bindings(memory: Memory, code: str) -> Iterator[str]:
    bands = memory.bands
    pages = [f"page{number}" for number in range(memory.pages)]
    seen = [f"band{number}" for number in range(len(bands.seen))]
    for number, name in enumerate(pages + seen, 2):
        yield f"@group(0) @binding({number}) var<storage, read_write> {name}: array<u32>;"
    for name, buffers, words in (
        ("shared", pages, memory.page_words),
        ("own", seen[:1], 0),
        ("seen", seen, bands.cells * bands.words),
    ):
        if f"get_{name}(" in code:
            yield f"fn get_{name}(at: u32) -> u32 {{ {_choice(buffers, words, 'return {};')} }}"
        if f"set_{name}(" in code:
            storing = _choice(buffers, words, "{} = word; return;")
            yield f"fn set_{name}(at: u32, word: u32) {{ {storing} }}"


def _choice(buffers: list[str], words: int, action: str) -> str:
    """Buffers of so many words follow each other."""
    actions = [action.format(f"{name}[at - {n * words}u]") for n, name in enumerate(buffers)]
    earlier = [f"if (at < {n * words}u) {{ {text} }}" for n, text in enumerate(actions[:-1], 1)]
    return " ".join([*earlier, actions[-1]])
