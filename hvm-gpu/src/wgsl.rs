//! Joins the hand-written WGSL into modules, with the constants that Rust defines and the heap's bindings.

use std::fmt::Write;

use hvm_net::array::{self, word};
use hvm_net::node::{Shape, frame, header};
use hvm_net::num::{MASK, NAN_BITS, NumType, Op, Operation, ScalarType};
use hvm_net::port::{ADDRESS_MASK, Kind, NODE_TAG, Port, Reason, WIRE_TAG};
use hvm_net::rules::Builtin;

use crate::code::{self, Do, action, arguments};
use crate::control::{self, ask, executor, fault, stop, tally, tree, trouble};
use crate::lanes::{self, cell, mode, rank, slot};

/// The most fuel for a round. llvmpipe allows the loops of eight lanes 65,535 turns in all, and every executor charges
/// enough that a unit of fuel is at most 13 of those.
pub const MAX_FUEL: u32 = 4096;
/// What the interpreter charges for an instruction, besides a unit for each word that it moves.
const INSTRUCTION_FUEL: u32 = 32;
/// About how many words `collect` and `schedule` may go through in each of their long loops.
const CHORE_WORDS: u32 = 2048;
/// About the most tasks that a lane gives or takes in a round.
const MOST_GIVEN: u32 = 16;
/// The words that a lane with work has in its region, at the least.
pub const LEAST_ROOM: u32 = 8;
/// Regions are claimed in multiples of this.
pub const CHUNK_WORDS: u32 = 128;

/// The binding of the heap's first segment. The control buffer, the lanes' and the code come before.
pub const FIRST_SEGMENT: u32 = 3;

/// How a module sees the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Segments {
    pub count: u32,
    /// Each but the last has this many words: a power of two.
    pub words: u32,
}

/// Which of the adapter's own 64-bit types a module uses. The others are emulated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Native {
    #[default]
    Neither,
    Integers,
    Both,
}

/// How much an interpreter has. Each takes longer to build than the one before, and asks for the next when it needs it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    Narrow,
    /// Wide numbers and arrays.
    Wide(Native),
    /// The remainder and the functions of f32 and f64 as well.
    Functions(Native),
}

/// The modules that are the same for every program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fixed {
    Interpret(Reach),
    Interact,
    Collect,
    Schedule,
    Tick,
    Probe,
}

impl Fixed {
    /// Those that need nothing optional of an adapter, with their names.
    pub const PORTABLE: [(&str, Fixed); 8] = [
        ("interpret", Fixed::Interpret(Reach::Narrow)),
        ("interpret_wide", Fixed::Interpret(Reach::Wide(Native::Neither))),
        ("interpret_functions", Fixed::Interpret(Reach::Functions(Native::Neither))),
        ("interact", Fixed::Interact),
        ("collect", Fixed::Collect),
        ("schedule", Fixed::Schedule),
        ("tick", Fixed::Tick),
        ("probe", Fixed::Probe),
    ];

    pub fn source(self, segments: Segments) -> String {
        use hvm_shaders::{INTERPRET, INTERPRET_FUNCTIONS, INTERPRET_NARROW, INTERPRET_NO_FUNCTIONS, INTERPRET_WIDE};
        let wide = |native, last| {
            directives(native) + &with_lanes(segments, &[INTERPRET, INTERPRET_WIDE, &wide_arithmetic(native), last])
        };
        match self {
            Fixed::Interpret(Reach::Narrow) => with_lanes(segments, &[INTERPRET, INTERPRET_NARROW]),
            Fixed::Interpret(Reach::Wide(native)) => wide(native, INTERPRET_NO_FUNCTIONS),
            Fixed::Interpret(Reach::Functions(native)) => wide(native, INTERPRET_FUNCTIONS),
            Fixed::Interact => with_lanes(segments, &[hvm_shaders::INTERACT]),
            Fixed::Collect => with_lanes(segments, &[hvm_shaders::COLLECT]),
            Fixed::Schedule => with_lanes(segments, &[hvm_shaders::SCHEDULE]),
            Fixed::Tick => constants() + &hvm_shaders::TICK.join("\n"),
            Fixed::Probe => constants() + &hvm_shaders::PROBE.join("\n"),
        }
    }
}

pub fn double_probe() -> String {
    directives(Native::Both) + &constants() + &hvm_shaders::PROBE_DOUBLE.join("\n")
}

/// A whole module, of the part that was generated for a kernel. `wide` is `None` if that has only 24-bit numbers.
pub fn kernel(segments: Segments, wide: Option<Native>, generated: &str) -> String {
    let head = directives(wide.unwrap_or_default());
    let wide = wide.map_or(Vec::new(), |native| [hvm_shaders::KERNEL_WIDE, &wide_arithmetic(native)].concat());
    head + &with_lanes(segments, &[hvm_shaders::KERNEL, &wide, &[generated]])
}

/// The same for a range kernel or a tree kernel, whose part includes its entry point.
pub fn plain_kernel(segments: Segments, native: Native, part: &str) -> String {
    let pieces = [hvm_shaders::PLAIN_KERNEL, &wide_arithmetic(native), &[part]];
    directives(native) + &constants() + &heap_bindings(segments, false) + &pieces.concat().join("\n")
}

/// What must come first in a module.
fn directives(native: Native) -> String {
    if native == Native::Both { "enable wgpu_f64;\n" } else { "" }.to_owned()
}

fn wide_arithmetic(native: Native) -> Vec<&'static str> {
    let long = if native == Native::Neither { hvm_shaders::LONG_EMULATED } else { hvm_shaders::LONG_NATIVE };
    let double = if native == Native::Both { hvm_shaders::DOUBLE_NATIVE } else { hvm_shaders::DOUBLE_EMULATED };
    [&[long, double], hvm_shaders::WIDE].concat()
}

fn with_lanes(segments: Segments, pieces: &[&[&str]]) -> String {
    constants() + &heap_bindings(segments, true) + &[hvm_shaders::SHARED, &pieces.concat()].concat().join("\n")
}

/// Defines constants by the names that they have in Rust, after a prefix.
macro_rules! define {
    ($text:ident, $($prefix:literal $module:ident [$($name:ident)*])*) => {
        $($($text.constant(concat!($prefix, stringify!($name)), $module::$name as u32);)*)*
    };
}

#[derive(Default)]
struct Text(String);

impl Text {
    fn constant(&mut self, name: &str, value: u32) {
        let _ = writeln!(self.0, "const {name} = {value:#x}u;");
    }

    /// Names a constant after the variant of an enum.
    fn variant(&mut self, prefix: &str, variant: impl std::fmt::Debug, value: u32) {
        let words = format!("{variant:?}").chars().fold(prefix.to_owned(), |name, letter| {
            format!("{name}{}{}", if letter.is_uppercase() { "_" } else { "" }, letter.to_ascii_uppercase())
        });
        self.constant(&words, value);
    }
}

fn constants() -> String {
    let mut text = Text::default();
    define!(text,
        "" header [SHAPE_MASK ONE_OWNER IMMORTAL]
        "FRAME_" frame [HEADER PC PARENT CALLER REGISTERS]
        "" frame [ONE_WAITING LINK]
        "ARRAY_" word [LAYOUT LENGTH CAPACITY ITEMS]
        "VALUE_" Builtin [ARRAY TUPLE OPAQUE]
        "" control [QUEUE_TASKS QUEUE_SPARE QUEUES EXECUTORS TALLIES SAMPLES RUNS RUN_REQUESTS]
        "" control [PLAIN_EXECUTORS ROUTE_TO_HOST PLAIN_ROUTES RANGES_PER_LAYER RANGE_FUEL]
        "" control [LEAST_ITEM_TURNS MOST_ITEM_TURNS MOST_LEAF_TURNS ROUTE_TREE LANES_PER_TREE MOST_WASTE MOST_TREE_PARAMS]
        "TREE_" tree [DECLINED DONE]
        "EXECUTOR_" executor [INTERPRETER NETS FIRST_PLAIN]
        "TALLY_" tally [BUSY HOLDING STOPPED_EARLY TOOK_TASK INTERACTIONS]
        "STOP_" stop [DONE STARVED FAULT SPENT ASKED]
        "ASK_" ask [WIDE FUNCTIONS PLAIN RETIRE RUNS LOOPS KERNEL]
        "FAULT_" fault [DIVISION MIXING INDEX LENGTH NOT_AN_ARRAY NOT_AN_INTEGER NOT_A_NET]
        "TROUBLE_" trouble [SPENT FAILED]
        "" lanes [WORKGROUP INTERLEAVE OUTBOX_CAPACITY REDEX DEAD_FIELD DEAD_ARRAY]
        "SLOT_" slot [PLACE MEMORY ACCOUNT JOB GARBAGE SURPLUS RUN PLAIN FREE OUTBOX LOG]
        "MODE_" mode [IDLE RUNNING DEOPTIMISED RETURNING JOINING]
        "CELL_" cell [CLASS WORDS NEXT LEFT RIGHT]
        "" code [NONE INPUT_SHARES NO_CASE TYPES MIX_SIGNS MIX_MISUSE OP_RECORD]
        "ARGUMENTS_" arguments [OWNED SEEN ARRAYS NUMBERS]
        "RANK_" rank [ANY CALL FORK]
        "NET_" action [WIRE LINK DESTINATION REGISTERS]
        "" self [CHORE_WORDS MOST_GIVEN LEAST_ROOM CHUNK_WORDS MASK NAN_BITS WIRE_TAG NODE_TAG ADDRESS_MASK]
    );
    macro_rules! associated {
        ($prefix:literal $ty:ident, $bits:expr, $($name:ident)*) => {
            $(text.constant(concat!($prefix, stringify!($name)), $bits($ty::$name));)*
        };
    }
    associated!("KIND_" Kind, Kind::bits, U24 I24 F24 ERA ATOM FUN REF LINEAR_REF EMPTY CAST OPERATOR PARTIAL);
    associated!("SHAPE_" Shape, |shape: Shape| shape.0, CON DUP OPR SWI WAIT BOX TUPLE ARRAY FIRST_WIDE FIRST_CTOR CLOSURE);
    associated!("" Port, Port::bits, ERA EMPTY);
    // Sets of operators, with a bit for each.
    let set = |member: &dyn Fn(Op) -> bool| Op::ALL.iter().map(|&op| u32::from(member(op)) << op as u32).sum();
    let holds = |a, b| set(&|op| op.is_comparison() && op.apply(NumType::F24, a, b).is_some_and(|is| is.bits == 1));
    let builtins = |members: &[Builtin]| members.iter().map(|&builtin| 1 << builtin as u32).sum();
    for (name, value) in [
        ("SHAPE_FIRST_LONG", Shape::wide(ScalarType::U64).0),
        ("LAYOUT_BYTES", array::Layout::Bytes.code()),
        ("LAYOUT_VALUES", array::Layout::Values.code()),
        ("RUN_CHUNK", hvm_net::heap::CHUNK_WORDS),
        ("BUILTINS_CHECKED", builtins(&[Builtin::Get, Builtin::ItemKind, Builtin::Set, Builtin::Take])),
        ("BUILTINS_INDEXED", builtins(&[Builtin::Peek, Builtin::ItemField, Builtin::Init])),
        ("SHAPE_NONE", SHAPE_NONE.0),
        ("OP_POW", Op::Pow as u32),
        ("REASON_NOT_A_NUMBER", Reason::NotANumber as u32),
        ("COMPARISONS", set(&Op::is_comparison)),
        ("HOLD_IF_LESS", holds(0, 1)),
        ("HOLD_IF_EQUAL", holds(0, 0)),
        ("HOLD_IF_GREATER", holds(1, 0)),
        ("HOLD_UNORDERED", holds(NAN_BITS, 0)),
    ] {
        text.constant(name, value);
    }
    for op in Op::ALL {
        text.variant("OP", op, op as u32);
        if let Operation::Float(function) = op.on(NumType::F24) {
            text.variant("FLOAT", function, op as u32);
        }
    }
    ScalarType::ALL.iter().for_each(|&ty| text.variant("TYPE", ty, ty as u32));
    Builtin::ALL.iter().for_each(|&builtin| text.variant("BUILTIN", builtin, builtin as u32));
    Do::ALL.iter().for_each(|&op| text.variant("DO", op, op as u32));
    text.0 + &format!("const INSTRUCTION_FUEL = {INSTRUCTION_FUEL};\n")
}

/// The shaders need a shape that no node has, and that is no classic agent's or closure's. That of the last constructor
/// that a program could have serves.
pub const SHAPE_NONE: Shape = Shape(Shape::CLOSURE.0 - 1);

/// A binding for each segment, and the functions that find a word among them.
fn heap_bindings(Segments { count, words }: Segments, is_atomic: bool) -> String {
    let (mut text, element) = (String::new(), if is_atomic { "atomic<u32>" } else { "u32" });
    for index in 0..count {
        let binding = FIRST_SEGMENT + index;
        let _ = writeln!(text, "@group(0) @binding({binding}) var<storage, read_write> heap{index}: array<{element}>;");
    }
    let accesses =
        [("Load", "", true), ("Store", ", word", false), ("Add", ", word", true), ("Exchange", ", word", true)];
    for (name, operand, gives) in accesses.into_iter().take(if is_atomic { 4 } else { 2 }) {
        let parameter = if operand.is_empty() { "" } else { ", word: u32" };
        let (result, keep) = if gives { (" -> u32", "return ") } else { ("", "") };
        let _ = writeln!(text, "fn heap_{}(address: u32{parameter}){result} {{", name.to_lowercase());
        let access = |index: u32| match (format!("heap{index}[address - {}u]", index * words), is_atomic, gives) {
            (place, true, _) => format!("{keep}atomic{name}(&{place}{operand});"),
            (place, false, true) => format!("return {place};"),
            (place, false, false) => format!("{place} = word;"),
        };
        for index in 1..count {
            let _ = writeln!(text, "    if address < {}u {{ {} }} else", index * words, access(index - 1));
        }
        let _ = writeln!(text, "    {{ {} }}\n}}", access(count - 1));
    }
    text
}

#[cfg(test)]
pub(crate) mod tests {
    use std::mem::offset_of;

    use naga::back::{hlsl, msl, spv};
    use naga::valid::{Capabilities, ValidationFlags, Validator};

    use super::*;
    use crate::code::{Instruction, Tables};
    use crate::control::{Control, Pace, Queue};
    use crate::lanes::Layout;

    fn parse(source: &str) -> naga::Module {
        naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)))
    }

    /// Checks that a module needs no optional capability, and can be written for Vulkan, Metal and Direct3D.
    pub(crate) fn translate(source: &str) {
        let module = parse(source);
        let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module);
        let info = info.unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
        assert!(!spv::write_vec(&module, &info, &Default::default(), None).unwrap().is_empty());
        let options = msl::Options { lang_version: (2, 0), ..Default::default() };
        let (_, metal) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
        assert!(metal.entry_point_names.iter().all(Result::is_ok));
        let (mut text, options, pipeline) = (String::new(), Default::default(), Default::default());
        let direct = hlsl::Writer::new(&mut text, &options, &pipeline).write(&module, &info, None).unwrap();
        assert!(direct.entry_point_names.iter().all(Result::is_ok));
    }

    #[test]
    fn every_module_translates() {
        for count in [1, 5] {
            Fixed::PORTABLE
                .iter()
                .for_each(|(_, module)| translate(&module.source(Segments { count, words: 1 << 25 })));
        }
    }

    #[test]
    fn structs_are_laid_out_as_in_rust() {
        let module = parse(&Fixed::Collect.source(Segments { count: 1, words: 1 << 25 }));
        let layout = |name: &str| {
            let found = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name)).unwrap();
            let naga::TypeInner::Struct { members, .. } = &found.1.inner else { panic!("{name} is no struct") };
            members.iter().map(|member| (member.name.clone().unwrap(), member.offset as usize)).collect::<Vec<_>>()
        };
        macro_rules! offsets {
            ($ty:ty: $($field:ident)*) => { vec![$((stringify!($field).to_owned(), offset_of!($ty, $field))),*] };
        }
        assert_eq!(layout("Queue"), offsets!(Queue: head tail limit waiting));
        assert_eq!(layout("Pace"), offsets!(Pace: turns slice stride longest trouble is_tree waste));
        assert_eq!(layout("Tables"), offsets!(Tables: rules ctors routes applied));
        let sizes =
            offsets!(Layout: lanes lane_slots log_capacity registers operands stack stack_capacity queue_capacity);
        assert_eq!(layout("Layout"), sizes);
        let instruction = offsets!(Instruction: opcode inputs input_count outputs output_count rule detail reuse saved
            live siblings frame_words);
        assert_eq!(layout("Instruction"), instruction);
        let mut control = offsets!(Control: sizes tables classes heap_limit most_region least_fuel most_fuel budget
            least_range promised open_trees stopped round fuel hunger narrow spare_classes wire_mark spent width range_rounds interactions_low interactions_high top
            starved asks asker failed_plain faults fault tallies run_count runs freed_count freed claim_count claims paces
            routed samples queues);
        control.push(("slots".to_owned(), size_of::<Control>()));
        assert_eq!(layout("Control"), control);
    }
}
