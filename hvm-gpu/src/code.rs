//! The program as the shaders read it: one buffer of words, with the structs of `shared/code.wgsl`.
//!
//! ```text
//! instructions   three rows of four words for each pc
//! lists          the instructions' inputs, outputs and tables, and the templates of nets
//! rules          a row for each: its start, its parameters, the start of its parallel variant, and its template
//! constructors   a row for each: its fields, its encoding, and their places and words if it is packed
//! routes         a word for each pc: the kernels that can go on from there
//! ```

mod mixing;
mod templates;

use bytemuck::{Pod, Zeroable};
use hvm_net::node::{Shape, class_of, frame};
use hvm_net::port::{Port, WIRE_TAG};
use hvm_net::rules::{Builtin, Ctor, Instr, Operand, Pc, Program, Reg, Role, RuleId, Target, Wanted};

use self::mixing::Mixings;
pub use self::mixing::{MIX_MISUSE, MIX_SIGNS, OP_RECORD, TYPES};
pub use self::templates::action;
use crate::lanes::{Needs, cell};
use crate::liveness::{Liveness, record_slots};

/// No rule, register or shape.
pub const NONE: u32 = u32::MAX;
/// Added to an input that names a register, if it adds an owner.
pub const INPUT_SHARES: u32 = 1 << 29;

/// The case of a wide number that takes a switch's default.
pub const NO_CASE: u32 = 1 << 24;

/// Sets of a builtin's arguments, each with a bit for the first argument.
pub mod arguments {
    pub const OWNED: u32 = 1 << 8;
    /// Those that must have been evaluated.
    pub const SEEN: u32 = 1 << 14;
    pub const ARRAYS: u32 = 1 << 20;
    pub const NUMBERS: u32 = 1 << 26;
}

macro_rules! opcodes {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// What `interpret.wgsl` is to do. Unless it says otherwise, `rule` is the callee or the fallback.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Do { $($(#[$doc])* $name,)* }

        impl Do {
            pub const ALL: &[Do] = &[$(Do::$name,)*];
        }
    };
}

opcodes! {
    /// `detail` is the operator, and the record of [how it mixes types](mixing).
    Operate,
    OperateLeft,
    /// `detail` is the type.
    Cast,
    /// `detail` says which, with its sets of [`arguments`].
    Builtin,
    /// `detail` is the table of arms. This and those before it may meet wide numbers.
    Switch,
    Match,
    /// The inputs become the outputs, if there are any.
    Move,
    /// `detail` is the shape.
    Make,
    /// `detail` lists the fields.
    Load,
    /// `rule` is the number of fields, and `detail` lists whether each is kept.
    Open,
    Split,
    SplitBorrowed,
    Drop,
    /// `detail` is the class.
    Free,
    Call,
    TailCall,
    Apply,
    TailApply,
    Return,
    Wire,
    Link,
    Wrap,
    Fill,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Instruction {
    pub opcode: u32,
    pub inputs: u32,
    pub input_count: u32,
    pub outputs: u32,
    pub output_count: u32,
    pub rule: u32,
    pub detail: u32,
    /// The register of a block that is kept, or [`NONE`].
    pub reuse: u32,
    /// The registers of a frame that waits here.
    pub saved: u32,
    /// Which of the first 32 of those are live.
    pub live: u32,
    /// The calls that follow in its group.
    pub siblings: u32,
    /// The most that unwinding its record allocates.
    pub frame_words: u32,
}

/// Where the tables start: the first two as rows, and the routes as a word.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Tables {
    pub rules: u32,
    pub ctors: u32,
    pub routes: u32,
    /// [`Program::applied`].
    pub applied: u32,
}

pub struct Code {
    /// All but the routes, which start as zeros.
    pub words: Vec<u32>,
    pub tables: Tables,
    pub needs: Needs,
    mixings: Mixings,
}

const INSTRUCTION_WORDS: usize = size_of::<Instruction>() / 4;

impl Code {
    pub fn new(program: &Program, liveness: &Liveness) -> Code {
        let mut code = Code {
            words: vec![0; program.code.len() * INSTRUCTION_WORDS],
            tables: Tables { applied: program.applied.0, ..Tables::zeroed() },
            needs: Needs { registers: 4, operands: 4, slots: templates::BATCH_SLOTS },
            mixings: Mixings::default(),
        };
        let mut following = Instruction::zeroed();
        for pc in (0..program.code.len()).rev() {
            following = code.instruction(program, liveness, pc as Pc, &following);
            code.words[pc * INSTRUCTION_WORDS..][..INSTRUCTION_WORDS]
                .copy_from_slice(bytemuck::cast_slice(&[following]));
        }
        let (mut rules, cycles) = (Vec::new(), templates::cycles(program));
        for (id, rule) in (0..).map(RuleId).zip(&program.rules) {
            let parallel = rule.parallel_variant.map_or(rule, |variant| program.rule(variant));
            rules.extend([rule.start, rule.params, parallel.start, templates::add(&mut code, program, id, &cycles)]);
            code.needs.registers = code.needs.registers.max(rule.registers).max(rule.results);
            code.needs.operands = code.needs.operands.max(1 + rule.params);
        }
        code.tables.rules = code.rows(rules);
        let ctors: Vec<u32> = program.ctors.iter().flat_map(|ctor| code.ctor_row(ctor)).collect();
        code.tables.ctors = code.rows(ctors);
        code.needs.operands = program.ctors.iter().map(|ctor| ctor.fields).fold(code.needs.operands, u32::max);
        code.tables.routes = code.words.len() as u32;
        code
    }

    /// One more than the largest class that the shaders allocate.
    pub fn classes(&self) -> u32 {
        1 + class_of(frame::REGISTERS + self.needs.registers.max(self.needs.operands))
    }

    fn ctor_row(&mut self, ctor: &Ctor) -> [u32; 4] {
        let mut words = 0;
        let places = self.list(ctor.packed.iter().map(|&ty| {
            words += ty.words();
            (words - ty.words()) * TYPES + ty as u32
        }));
        [ctor.fields, ctor.encoding.0, places, words]
    }

    /// Appends words, and gives where they start.
    fn list(&mut self, words: impl IntoIterator<Item = u32>) -> u32 {
        let start = self.words.len() as u32;
        self.words.extend(words);
        start
    }

    /// Appends rows of four words, and gives the number of the first.
    fn rows(&mut self, words: impl IntoIterator<Item = u32>) -> u32 {
        self.words.resize(self.words.len().next_multiple_of(4), 0);
        self.list(words) / 4
    }

    fn instruction(&mut self, program: &Program, liveness: &Liveness, pc: Pc, following: &Instruction) -> Instruction {
        let instr = program.instr(pc);
        let Parts { opcode, inputs, outputs, rule, detail, reuse } = self.parts(instr);
        let saved = program.saved[pc as usize];
        let live = liveness.across(program, pc) as u32;
        let block = |registers: u32| 2 << class_of(frame::REGISTERS + registers);
        let (siblings, frame_words) = match instr {
            Instr::Call { more: true, .. } => {
                (following.siblings + 1, following.frame_words + block(following.input_count) + cell::WORDS)
            }
            _ => (0, block(saved)),
        };
        if rule != NONE && instr.role() != Role::Leave {
            let values = live.count_ones() + saved.saturating_sub(u32::BITS);
            // A kernel needs room for three of its records, which are never longer than this.
            let in_kernel = 3 * record_slots(values.min(u64::BITS) as usize);
            self.needs.slots = self.needs.slots.max(in_kernel).max(record_slots(values as usize));
        }
        self.needs.operands = self.needs.operands.max(inputs.len().max(outputs.len()) as u32);
        Instruction {
            opcode: opcode as u32,
            input_count: inputs.len() as u32,
            inputs: self.list(inputs.into_iter().map(input)),
            output_count: outputs.len() as u32,
            outputs: self.list(outputs),
            rule,
            detail,
            reuse: reuse.unwrap_or(NONE),
            saved,
            live,
            siblings,
            frame_words,
        }
    }

    fn parts(&mut self, instr: &Instr) -> Parts {
        use Operand::{Share, Take};
        let plain = |opcode, inputs: &[Operand]| {
            let outputs = instr.outputs().to_vec();
            Parts { opcode, inputs: inputs.to_vec(), outputs, rule: NONE, detail: 0, reuse: None }
        };
        let call = |[direct, applied]: [Do; 2], target: &Target, args: &[Operand]| match *target {
            Target::Rule(RuleId(rule)) => Parts { rule, ..plain(direct, args) },
            Target::Value { function, fallback } => {
                Parts { rule: fallback.0, ..plain(applied, &[&[function], args].concat()) }
            }
        };
        match *instr {
            Instr::Op { arithmetic, left, right, site, fallback, .. } => {
                let opcode = if arithmetic.left_wins { Do::OperateLeft } else { Do::Operate };
                Parts {
                    rule: fallback.0,
                    detail: mixing::detail(self, arithmetic),
                    ..plain(opcode, &[left, right, site])
                }
            }
            Instr::Cast { to, src, site, fallback, .. } => {
                Parts { rule: fallback.0, detail: to as u32, ..plain(Do::Cast, &[src, site]) }
            }
            Instr::Builtin { builtin, ref args, site, fallback, .. } => {
                let rule = fallback.map_or(NONE, |rule| rule.0);
                Parts { rule, detail: builtin_detail(builtin), ..plain(Do::Builtin, &[args, &[site][..]].concat()) }
            }
            Instr::Move { src, .. } => plain(Do::Move, &[src]),
            Instr::Make { shape, ref fields, reuse, .. } => Parts { detail: shape.0, reuse, ..plain(Do::Make, fields) },
            Instr::Load { src, ref fields } => Parts {
                detail: self.list(fields.iter().map(|field| field.0)),
                outputs: fields.iter().map(|field| field.1).collect(),
                ..plain(Do::Load, &[Take(src)])
            },
            Instr::Open { src, ref keep, reuse, .. } => {
                let detail = self.list(keep.iter().map(|&keep| u32::from(keep)));
                Parts { rule: keep.len() as u32, detail, reuse, ..plain(Do::Open, &[Take(src)]) }
            }
            Instr::Split { src, borrowed: true, reuse, fallback, .. } => {
                Parts { rule: fallback.0, reuse, ..plain(Do::SplitBorrowed, &[src.register().map_or(src, Take)]) }
            }
            Instr::Split { src, reuse, fallback, .. } => Parts { rule: fallback.0, reuse, ..plain(Do::Split, &[src]) },
            Instr::Share { reg } => plain(Do::Move, &[Share(reg)]),
            Instr::Drop { reg } => plain(Do::Drop, &[Take(reg)]),
            Instr::Free { reg, class } => Parts { detail: class, ..plain(Do::Free, &[Take(reg)]) },
            Instr::Call { ref target, ref args, .. } => call([Do::Call, Do::Apply], target, args),
            Instr::TailCall { ref target, ref args } => call([Do::TailCall, Do::TailApply], target, args),
            Instr::Return { ref values } => plain(Do::Return, values),
            Instr::Switch { src, ref cases, default, fallback } => Parts {
                detail: self.arms([0, NO_CASE + 1, fallback, default], cases),
                ..plain(Do::Switch, &[Take(src)])
            },
            Instr::Match { src, first, count, ref cases, default, fallback } => Parts {
                detail: self.arms([first.0, count, fallback, default], cases),
                ..plain(Do::Match, &[Take(src)])
            },
            Instr::Wire { .. } => plain(Do::Wire, &[]),
            Instr::Link { left, right } => plain(Do::Link, &[left, right]),
            Instr::Wrap { src, .. } => plain(Do::Wrap, &[src]),
            // Any instruction that builds no net waits for the redexes.
            Instr::Yield => plain(Do::Move, &[]),
            Instr::Fill { node, field, value } => plain(Do::Fill, &[node, field, value].map(Take)),
        }
    }

    /// The table that `choose_arm` reads.
    fn arms(&mut self, head: [u32; 4], cases: &[(u32, Pc)]) -> u32 {
        self.list(head.into_iter().chain([cases.len() as u32]).chain(cases.iter().flat_map(|&(key, pc)| [key, pc])))
    }
}

struct Parts {
    opcode: Do,
    inputs: Vec<Operand>,
    outputs: Vec<Reg>,
    rule: u32,
    detail: u32,
    reuse: Option<Reg>,
}

fn builtin_detail(builtin: Builtin) -> u32 {
    builtin.params().enumerate().fold(builtin as u32, |detail, (index, param)| {
        let wants = match param.wants {
            Wanted::Array => arguments::SEEN | arguments::ARRAYS,
            Wanted::Number => arguments::SEEN | arguments::NUMBERS,
            Wanted::Evaluated => arguments::SEEN,
            Wanted::Anything => 0,
        };
        detail | (wants | if param.is_owned { arguments::OWNED } else { 0 }) << index
    })
}

/// Whether a program has wide numbers or arrays of its own. The host may give them to any other.
pub fn is_wide(program: &Program) -> bool {
    let is_flat = |port: Port| port.is_node() && Shape::of_header(program.image[port.address() as usize]).is_flat();
    program.code.iter().any(|instr| {
        let mut is_wide =
            matches!(instr, Instr::Builtin { .. }) || matches!(instr, Instr::Cast { to, .. } if to.is_wide());
        instr.for_each_input(|input| is_wide |= matches!(input, Operand::Const(port) if is_flat(port)));
        is_wide
    })
}

fn input(operand: Operand) -> u32 {
    match operand {
        Operand::Const(port) => port.bits(),
        Operand::Take(reg) => WIRE_TAG | reg,
        Operand::Share(reg) => WIRE_TAG | INPUT_SHARES | reg,
    }
}
