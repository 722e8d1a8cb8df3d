//! The rule IR: each function as one big interaction, in a small first-order language that every back end runs.
//!
//! A rule gets its arguments in its first registers. Its code is a tree: jumps only go forward, and paths never join.
//! Ownership is explicit, and the machine trusts it: an [`Operand::Share`] adds an owner, [`Instr::Drop`] removes one,
//! and all else moves bits. A rule may thus *borrow* an argument, which its caller keeps alive until it returns.
//!
//! Calls that do not depend on each other stand side by side as a *group*. A back end runs them one after another, or
//! leaves a [frame](crate::node::frame) waiting for them and runs them at once. That is all the parallelism of fused
//! code.
//!
//! An instruction that meets a value it does not expect has a *fallback*, more code that does what the classic subnet
//! would. A fallback rule is called in the instruction's place, as a group of one, and its results are the outputs.

mod builtin;
mod describe;
mod print;

pub use self::builtin::{Builtin, Param, Wanted};
pub use self::describe::{Role, Slot};
use crate::array::Layout;
use crate::node::Shape;
use crate::num::{Arithmetic, ScalarType};
use crate::port::Port;
pub use crate::rule_id::RuleId;

/// An index into [`Program::code`].
pub type Pc = u32;
pub type Reg = u32;

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub rules: Vec<Rule>,
    pub code: Vec<Instr>,
    /// For each instruction, how many registers a frame must save to go on from just before or just after it. In a
    /// group it covers the whole group.
    pub saved: Vec<u32>,
    pub ctors: Vec<Ctor>,
    /// The first words of the heap: immortal constants. Empty, or with nothing at address 0.
    pub image: Vec<u32>,
    /// Takes no arguments and gives the program's result.
    pub main: RuleId,
    /// Runs when a function or data meets a CON: takes it and the CON's first port, and applies one to the other.
    pub applied: RuleId,
    /// An [`Instr::Call`] that never runs, followed by a [`Instr::Fill`] and a return, for each number of results `n`
    /// (at index `n - 1`) and each result that goes in the hole. Its registers are: node, field, first, the results.
    pub fill: Vec<Vec<Pc>>,
}

#[derive(Clone, Debug, Default)]
pub struct Rule {
    pub name: String,
    /// The source function that this is, or was made out of. 0 for the machine's own rules.
    pub site: u32,
    pub start: Pc,
    pub end: Pc,
    pub params: u32,
    pub results: u32,
    pub registers: u32,
    /// A bit for each parameter that it borrows.
    pub borrows: u64,
    /// Whether it is a loop `(index, end, array, misfits, ..)` whose turns, one for each u32 index up to the end, may run
    /// in any order or at once. Its result is the list `misfits` with what each turn has added, in any order. A turn
    /// that adds nothing passes that on, and all the other arguments, as they are.
    pub is_range: bool,
    /// Whether it only runs as, or on behalf of, a fallback.
    pub cold: bool,
    /// For a loop, a rule with the same parameters and meaning that costs more and has more parallelism. A back end
    /// may enter it instead.
    pub parallel_variant: Option<RuleId>,
    pub constant: Option<Constant>,
}

/// A hint that a rule with no parameters always gives the same value, in which there is no classic net. A back end may
/// ignore it, and run the rule like any other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constant {
    /// The rule is a call and a return. Its result may be kept, and given again in the place of running it.
    Once,
    /// The rule is a tail call of such a rule, whose result may never be looked at. A reference to that rule may be
    /// given instead.
    Later,
}

#[derive(Clone, Debug)]
pub struct Ctor {
    pub name: String,
    pub fields: u32,
    /// Takes a value of this constructor and a function, and applies the function to the tag and the fields.
    pub encoding: RuleId,
    /// For an object whose fields are all declared as numbers, their types. Otherwise it is empty.
    pub packed: Box<[ScalarType]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// An immediate or an immortal node.
    Const(Port),
    /// The register's bits: a move or a borrow.
    Take(Reg),
    /// The register's value, with one more owner.
    Share(Reg),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Rule(RuleId),
    /// Applies a value, giving one result. It borrows nothing.
    ///
    /// A function or closure that lacks exactly these arguments is called, and one that lacks more gives a closure.
    /// With one argument, data calls its [`Ctor::encoding`], and a number or `*` drops it and gives itself.
    /// With none, a reference calls its rule, and any other value gives itself. An array or a wide number is a fault.
    /// In any other case the fallback takes the value and the arguments.
    Value {
        function: Operand,
        fallback: RuleId,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Instr {
    /// Owns both operands. Where one is no number, the fallback takes them and the site, which is a u24. A literal's
    /// operand is its own value, or a wide number if it does not fit, so 24-bit operands of one type need no mixing.
    Op {
        arithmetic: Arithmetic,
        dst: Reg,
        left: Operand,
        right: Operand,
        site: Operand,
        fallback: RuleId,
    },
    /// Converts a number, which it owns. The fallback takes anything else, and the site.
    Cast {
        to: ScalarType,
        dst: Reg,
        src: Operand,
        site: Operand,
        fallback: RuleId,
    },
    /// Where an argument that it looks at is a reference or a box, the fallback, if there is one, takes the arguments,
    /// all owned, and the site.
    Builtin {
        builtin: Builtin,
        dst: Reg,
        args: Box<[Operand]>,
        site: Operand,
        fallback: Option<RuleId>,
    },
    /// Puts a value in a register.
    Move {
        dst: Reg,
        src: Operand,
    },
    /// Builds a node, in the block that `reuse` holds if that is not 0.
    Make {
        shape: Shape,
        dst: Reg,
        fields: Box<[Operand]>,
        reuse: Option<Reg>,
    },
    /// Copies the bits of a node's fields, `(index, destination)`. They stay the node's.
    Load {
        src: Reg,
        fields: Box<[(u32, Reg)]>,
    },
    /// Gives up a node of this shape, and owns the fields that are marked in `keep`. If that was its last owner, the
    /// other fields are dropped, and the block goes to `reuse` or is freed. Otherwise `reuse` becomes 0.
    Open {
        src: Reg,
        shape: Shape,
        keep: Box<[bool]>,
        reuse: Option<Reg>,
    },
    /// Takes a tuple apart and owns both halves, or only copies their bits if `borrowed`. A number or `*` is both its
    /// halves; the fallback takes anything else, with an owner added if `borrowed`. `reuse` is as for `Open`, and 0 for
    /// anything but a tuple.
    Split {
        src: Operand,
        borrowed: bool,
        dsts: [Reg; 2],
        reuse: Option<Reg>,
        fallback: RuleId,
    },
    /// Adds an owner.
    Share {
        reg: Reg,
    },
    /// Removes an owner.
    Drop {
        reg: Reg,
    },
    /// Frees a block of this class that was kept for reuse, unless the register holds 0.
    Free {
        reg: Reg,
        class: u32,
    },
    /// `more` says that the next instruction is a call in the same group. No output of a group is one of its inputs.
    Call {
        target: Target,
        args: Box<[Operand]>,
        dsts: Box<[Reg]>,
        more: bool,
    },
    TailCall {
        target: Target,
        args: Box<[Operand]>,
    },
    Return {
        values: Box<[Operand]>,
    },
    /// Branches on a number's [case](crate::num::Scalar::case), with `cases` in increasing order. Any other value goes to
    /// `fallback`.
    Switch {
        src: Reg,
        cases: Box<[(u32, Pc)]>,
        default: Pc,
        fallback: Pc,
    },
    /// Branches on a constructor whose shape is `first` plus a tag under `count`, with `cases` in increasing order of
    /// their tags. Any other value goes to `fallback`.
    Match {
        src: Reg,
        first: Shape,
        count: u32,
        cases: Box<[(u32, Pc)]>,
        default: Pc,
        fallback: Pc,
    },
    /// Makes a wire. The register holds both its ends.
    Wire {
        dst: Reg,
    },
    Link {
        left: Operand,
        right: Operand,
    },
    /// Turns any port into a value: follows filled wires and boxes with one owner, and boxes what is not yet a value.
    Wrap {
        dst: Reg,
        src: Operand,
    },
    /// A hint to reduce the redexes made so far before going on, so that a `Wrap` finds its wire filled.
    Yield,
    /// Stores `value` in a field, given as a u24, of a node that nobody else has seen. It ends a loop that was
    /// building its result from the top down when it was unwound.
    Fill {
        node: Reg,
        field: Reg,
        value: Reg,
    },
}

impl Rule {
    pub fn is_borrowed(&self, param: usize) -> bool {
        param < u64::BITS as usize && self.borrows >> param & 1 == 1
    }
}

impl Operand {
    #[inline]
    pub fn register(self) -> Option<Reg> {
        match self {
            Operand::Const(_) => None,
            Operand::Take(reg) | Operand::Share(reg) => Some(reg),
        }
    }
}

impl Program {
    #[inline]
    pub fn rule(&self, id: RuleId) -> &Rule {
        &self.rules[id.index()]
    }

    #[inline]
    pub fn instr(&self, pc: Pc) -> &Instr {
        &self.code[pc as usize]
    }

    /// How many fields a node of this shape has.
    #[inline]
    pub fn fields(&self, shape: Shape) -> u32 {
        match shape {
            Shape::BOX => 1,
            Shape::TUPLE => 2,
            _ if shape.is_classic() => 3,
            _ if shape.is_flat() => 0,
            _ if shape.is_closure() => shape.0 - Shape::CLOSURE.0,
            _ => self.ctors[(shape.0 - Shape::FIRST_CTOR.0) as usize].fields,
        }
    }

    /// [`Ctor::packed`], for any shape.
    #[inline]
    pub fn packed(&self, shape: Shape) -> &[ScalarType] {
        shape.as_ctor().map_or(&[], |index| &self.ctors[index].packed)
    }

    /// The word of a packed record that a field starts at, and its type.
    pub fn packed_field(&self, shape: Shape, field: u32) -> (u32, ScalarType) {
        let types = self.packed(shape);
        (types[..field as usize].iter().map(|ty| ty.words()).sum(), types[field as usize])
    }

    #[inline]
    pub fn item_bytes(&self, layout: Layout) -> u32 {
        match layout {
            Layout::Numbers(ty) => 4 * ty.words(),
            Layout::Bytes => 1,
            Layout::Values => 4,
            Layout::Records(shape) => self.packed(shape).iter().map(|ty| 4 * ty.words()).sum(),
        }
    }

    /// The instruction after the group that the instruction at `pc` is in.
    pub fn after_group(&self, mut pc: Pc) -> Pc {
        while let Instr::Call { more: true, .. } = self.instr(pc) {
            pc += 1;
        }
        pc + 1
    }
}
