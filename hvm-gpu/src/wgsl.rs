//! Joins the hand-written WGSL into modules, with the constants that Rust defines and the heap's bindings.

use std::fmt::Write;

use hvm_net::node::{CLASSES, frame, header};
use hvm_net::num::{MASK, NAN_BITS, NumType, Op};
use hvm_net::port::{ADDRESS_MASK, Kind, NODE_TAG, Port, WIRE_TAG};

use crate::control::{self, fault, stop};
use crate::micro::{self, Do, flag};
use crate::{heap, lanes};

/// A unit of fuel is at most this many common steps, and one rare step.
pub const STEPS_PER_FUEL: u32 = 12;
/// The most fuel for a round. A unit may take 100 turns of loops in all, and llvmpipe allows an invocation 65,535.
pub const MAX_FUEL: u32 = 512;

/// The binding of the heap's first segment. The control buffer, the lanes' and the module's own come before.
pub const FIRST_SEGMENT: u32 = 3;

/// How a module sees the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Segments {
    pub count: u32,
    /// Each but the last has this many words: a power of two.
    pub words: u32,
}

/// All that a module needs in order to use the heap and the queues.
pub fn common(segments: Segments) -> String {
    constants() + &heap_bindings(segments) + &hvm_shaders::SHARED.join("\n")
}

pub fn reduce(segments: Segments) -> String {
    common(segments) + &hvm_shaders::REDUCE.join("\n")
}

pub fn tick() -> String {
    constants() + &hvm_shaders::TICK.join("\n")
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
        "" header [SHAPE_MASK ONE_OWNER CROWDED IMMORTAL]
        "FRAME_" frame [HEADER PC PARENT CALLER REGISTERS]
        "" frame [ONE_WAITING LINK]
        "" control [QUEUE_TASKS QUEUE_KERNEL QUEUE_SPARE QUEUES RESULTS_PC]
        "STOP_" stop [DONE STARVED FAULT SPENT]
        "FAULT_" fault [DIVISION LOOP_CUT]
        "" lanes [WORKGROUP INTERLEAVE]
        "LANE_" lanes [PC BASE ROUND MOOD NARROW FORKED LINKS FRAMES OUTBOX FREE KERNEL_FREE]
        "MOOD_" lanes [HUNGRY DRAINING]
        "" heap [CHUNK_WORDS]
        "" micro [NO_SHAPE OPCODE_MASK D_SHIFT C_WINDOW]
        "FLAG_" flag [A_WORD A_WINDOW B_WORD B_WINDOW B_INDEXED B_TABLE D_WINDOW TESTS]
    );
    // Sets of operators, with a bit for each.
    let set = |member: &dyn Fn(Op) -> bool| Op::ALL.iter().map(|&op| u32::from(member(op)) << op as u32).sum();
    let holds = |a, b| set(&|op| op.is_comparison() && op.apply(NumType::F24, a, b).is_some_and(|is| is.bits == 1));
    for (name, value) in [
        ("KIND_U24", Kind::U24.bits()),
        ("KIND_I24", Kind::I24.bits()),
        ("KIND_F24", Kind::F24.bits()),
        ("KIND_ERA", Kind::ERA.bits()),
        ("KIND_ATOM", Kind::ATOM.bits()),
        ("MASK", MASK),
        ("NAN_BITS", NAN_BITS),
        ("WIRE_TAG", WIRE_TAG),
        ("NODE_TAG", NODE_TAG),
        ("ADDRESS_MASK", ADDRESS_MASK),
        ("NUMBERS_END", Port::ERA.bits()),
        ("CLASSES", CLASSES as u32),
        ("STEPS_PER_FUEL", STEPS_PER_FUEL),
        ("COMPARISONS", set(&Op::is_comparison)),
        ("HOLD_IF_LESS", holds(0, 1)),
        ("HOLD_IF_EQUAL", holds(0, 0)),
        ("HOLD_IF_GREATER", holds(1, 0)),
        ("HOLD_UNORDERED", holds(NAN_BITS, 0)),
    ] {
        text.constant(name, value);
    }
    Op::ALL.iter().for_each(|&op| text.variant("OP", op, op as u32));
    Do::ALL.iter().for_each(|&op| text.variant("DO", op, op as u32));
    text.0
}

/// A binding for each segment, and the functions that find a word among them.
fn heap_bindings(Segments { count, words }: Segments) -> String {
    let mut text = String::new();
    for index in 0..count {
        let binding = FIRST_SEGMENT + index;
        let _ =
            writeln!(text, "@group(0) @binding({binding}) var<storage, read_write> heap{index}: array<atomic<u32>>;");
    }
    for (name, operand, gives) in [
        ("Load", "", true),
        ("Store", ", word", false),
        ("Add", ", word", true),
        ("Or", ", word", true),
        ("Exchange", ", word", true),
    ] {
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
    use crate::control::{Control, Queue};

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
        translate(&tick());
        for count in [1, 2, 5] {
            translate(&reduce(Segments { count, words: 1 << 25 }));
        }
    }

    #[test]
    fn structs_are_laid_out_as_in_rust() {
        let module = parse(&tick());
        let layout = |name: &str| {
            let found = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name)).unwrap();
            let naga::TypeInner::Struct { members, .. } = &found.1.inner else { panic!("{name} is no struct") };
            members.iter().map(|member| (member.name.clone().unwrap(), member.offset as usize)).collect::<Vec<_>>()
        };
        macro_rules! offsets {
            ($ty:ty: $($field:ident)*) => { vec![$((stringify!($field).to_owned(), offset_of!($ty, $field))),*] };
        }
        assert_eq!(layout("Queue"), offsets!(Queue: head tail limit waiting start capacity));
        let mut control = offsets!(Control: lanes lanes_start lane_words stack_start stack_limit least_fuel most_fuel
            heap_limit patience draining budget stopped round fuel hunger starved_rounds kernel_busy_before interactions_low
            interactions_high fuel_offered width top starved fault fault_site holding busy kernel_busy interactions
            fuel_used queues);
        control.push(("slots".to_owned(), size_of::<Control>()));
        assert_eq!(layout("Control"), control);
    }
}
