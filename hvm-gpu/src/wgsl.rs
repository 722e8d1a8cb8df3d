//! Joins the hand-written WGSL into modules, with the constants that Rust defines and the heap's bindings.

use std::fmt::Write;

use hvm_net::node::{Shape, frame, header};
use hvm_net::num::{MASK, NAN_BITS, NumType, Op, Operation};
use hvm_net::port::{ADDRESS_MASK, Kind, NODE_TAG, Port, Reason, WIRE_TAG};

use crate::code::{self, Do, action};
use crate::control::{self, executor, fault, stop, tally};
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
const LEAST_ROOM: u32 = 8;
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

/// The modules that are the same for every program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fixed {
    Interpret,
    Interact,
    Collect,
    Schedule,
    Tick,
    Probe,
}

impl Fixed {
    pub const ALL: [Fixed; 6] =
        [Fixed::Interpret, Fixed::Interact, Fixed::Collect, Fixed::Schedule, Fixed::Tick, Fixed::Probe];

    pub fn source(self, segments: Segments) -> String {
        match self {
            Fixed::Interpret => with_lanes(segments, hvm_shaders::INTERPRET),
            Fixed::Interact => with_lanes(segments, hvm_shaders::INTERACT),
            Fixed::Collect => with_lanes(segments, hvm_shaders::COLLECT),
            Fixed::Schedule => with_lanes(segments, hvm_shaders::SCHEDULE),
            Fixed::Tick => constants() + &hvm_shaders::TICK.join("\n"),
            Fixed::Probe => constants() + &hvm_shaders::PROBE.join("\n"),
        }
    }
}

/// A whole module, of the part that was generated for a kernel.
pub fn kernel(segments: Segments, generated: &str) -> String {
    with_lanes(segments, hvm_shaders::KERNEL) + "\n" + generated
}

fn with_lanes(segments: Segments, pieces: &[&str]) -> String {
    constants() + &heap_bindings(segments) + &[hvm_shaders::SHARED, pieces].concat().join("\n")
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
        "" control [QUEUE_TASKS QUEUE_SPARE QUEUES EXECUTORS TALLIES SAMPLES]
        "EXECUTOR_" executor [INTERPRETER NETS]
        "TALLY_" tally [BUSY HOLDING STOPPED_EARLY TOOK_TASK INTERACTIONS]
        "STOP_" stop [DONE STARVED FAULT SPENT]
        "FAULT_" fault [DIVISION LOOP_CUT]
        "" lanes [WORKGROUP INTERLEAVE OUTBOX_CAPACITY REDEX DEAD_FIELD]
        "SLOT_" slot [PLACE MEMORY ACCOUNT JOB GARBAGE SURPLUS FREE OUTBOX LOG]
        "MODE_" mode [IDLE RUNNING DEOPTIMISED RETURNING JOINING]
        "CELL_" cell [CLASS WORDS NEXT LEFT RIGHT]
        "" code [NONE INPUT_SHARES]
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
    associated!("SHAPE_" Shape, |shape: Shape| shape.0, CON DUP OPR SWI WAIT BOX TUPLE FIRST_CTOR CLOSURE);
    associated!("" Port, Port::bits, ERA EMPTY);
    // Sets of operators, with a bit for each.
    let set = |member: &dyn Fn(Op) -> bool| Op::ALL.iter().map(|&op| u32::from(member(op)) << op as u32).sum();
    let holds = |a, b| set(&|op| op.is_comparison() && op.apply(NumType::F24, a, b).is_some_and(|is| is.bits == 1));
    for (name, value) in [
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
    Do::ALL.iter().for_each(|&op| text.variant("DO", op, op as u32));
    text.0 + &format!("const INSTRUCTION_FUEL = {INSTRUCTION_FUEL};\n")
}

/// The shaders need a shape that no node has, and that is no classic agent's or closure's. That of the last constructor
/// that a program could have serves.
pub const SHAPE_NONE: Shape = Shape(Shape::CLOSURE.0 - 1);

/// A binding for each segment, and the functions that find a word among them.
fn heap_bindings(Segments { count, words }: Segments) -> String {
    let mut text = String::new();
    for index in 0..count {
        let binding = FIRST_SEGMENT + index;
        let _ =
            writeln!(text, "@group(0) @binding({binding}) var<storage, read_write> heap{index}: array<atomic<u32>>;");
    }
    for (name, operand, gives) in
        [("Load", "", true), ("Store", ", word", false), ("Add", ", word", true), ("Exchange", ", word", true)]
    {
        let parameter = if operand.is_empty() { "" } else { ", word: u32" };
        let (result, keep) = if gives { (" -> u32", "return ") } else { ("", "") };
        let _ = writeln!(text, "fn heap_{}(address: u32{parameter}){result} {{", name.to_lowercase());
        let access = |index: u32| format!("{keep}atomic{name}(&heap{index}[address - {}u]{operand});", index * words);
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
    use crate::control::{Control, Queue};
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
            Fixed::ALL.iter().for_each(|module| translate(&module.source(Segments { count, words: 1 << 25 })));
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
        assert_eq!(layout("Tables"), offsets!(Tables: rules ctors routes applied));
        let sizes =
            offsets!(Layout: lanes lane_slots log_capacity registers operands stack stack_capacity queue_capacity);
        assert_eq!(layout("Layout"), sizes);
        let instruction = offsets!(Instruction: opcode inputs input_count outputs output_count rule detail reuse saved
            live siblings frame_words);
        assert_eq!(layout("Instruction"), instruction);
        let mut control = offsets!(Control: sizes tables classes heap_limit most_region least_fuel most_fuel budget
            stopped round fuel hunger narrow spare_classes wire_mark spent width interactions_low interactions_high top
            starved fault fault_site tallies routed samples queues);
        control.push(("slots".to_owned(), size_of::<Control>()));
        assert_eq!(layout("Control"), control);
    }
}
