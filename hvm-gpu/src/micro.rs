//! The instruction set of a lane.
//!
//! Lanes that run side by side pay for every path that any of them takes, and a software device pays even for the paths
//! that none takes. So the shader is one short path that runs small instructions, and both the program's rules
//! ([`encode`](crate::encode)) and the [`runtime`](crate::runtime) are written in them.
//!
//! An instruction is four words: the opcode with its flags and its destination `d`, two operands `A` and `B`, and a
//! constant `c`. Unless it says otherwise below, it also copies `A` to `d`.

mod assembler;

pub use assembler::{Assembler, Routine, Test};
use hvm_net::node::Shape;
use hvm_net::port::Port;

pub type Instruction = [u32; 4];

macro_rules! opcodes {
    ($($(#[$doc:meta])* $name:ident $(= $value:literal)?,)*) => {
        /// The shader tests ranges of these, so their order matters.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Do { $($(#[$doc])* $name $(= $value)?,)* }

        impl Do {
            pub const ALL: &[Do] = &[$(Do::$name),*];
        }
    };
}

opcodes! {
    /// Plus an operator: `d = A op B` on numbers, read as `B`'s type. Goes to `c` if they are not numbers, and to
    /// `c - 1` on a division by zero.
    Operate = 0,
    /// The same, read as `A`'s type.
    OperateLeft = 16,
    /// Plus an operator other than division: `d = A op B` on unsigned words.
    Raw = 32,
    /// Plus a comparison: goes to `c` if it holds of two unsigned words.
    Branch = 48,

    /// Goes to `B + c`.
    Jump = 64,
    /// Leaves the next instruction's address in the word `c`, and goes to `B`.
    Invoke,
    /// Moves the window up by `c`, leaves the next instruction's address in its first slot, and goes to `B`.
    Enter,
    /// Enters a rule. If the lane is alert or its stack is deep, it goes to `B - 1` instead.
    Call,
    /// A call that has more of its group after it.
    Fork,
    /// A call in the same window.
    TailCall,
    /// Moves the window down by `c`, before it writes `d`, and goes to `B`.
    Leave,

    /// Also copies `B` to the word `c`.
    MoveTwo,
    /// `d = B`.
    Fetch,
    /// `d = B`, and the word that `B` came from becomes 0.
    Withdraw,
    /// Copies `B` to the word that is `A` after `d`.
    Put,
    /// `d` is the class of a block of `A + B` words.
    Class,
    /// `d` is `B` plus the address that the port `A` points to.
    Address,
    /// If `A` is a number: goes to `c` if its bits are `B`, and otherwise skips an instruction.
    IfBits,
    /// If `A` is a number: goes to `c` unless its bits are `B`, and otherwise skips an instruction.
    UnlessBits,
    /// Goes to `c` if the stack has no room for another call.
    IfDeep,
    /// Makes the lane alert, until its next call. Every round starts so.
    Alert,
    /// Counts an interaction.
    Count,

    /// Stores `B` in word `c` of the block `A`.
    Store,
    /// Stores `B` at the address `A + c`.
    StoreAt,
    /// Puts the block `A` in front of the free list `B`, giving `d`.
    Free,

    /// `d` is word `B + c` of the block `A`.
    Load,
    /// `d` is the shape of `A`, or [`NO_SHAPE`].
    Shape,
    /// Goes to `c` if `A` has the shape `B`.
    IfShape,
    /// Goes to `c` unless `A` is a node whose header is `B`.
    UnlessHeader,
    /// Adds an owner to `A`.
    Share,
    /// `d` is `A` if that is a block, and otherwise a block from the free list `B`. Its first word becomes `c`.
    Allocate,
    /// If the wire `A` was made in this round, fills it with `B` and goes to `c`.
    FillFresh,

    /// `d` is `A` cast to the kind `B`. Goes to `c` if it is not a number.
    Cast,
    /// Atomically adds `B` to the first word of the block `A`. `d` is what it held.
    Add,
    /// Atomically stores `B` in word `c` of the block `A`. `d` is what it held.
    Exchange,
    /// `d` is an item from the queue `A`, or 0.
    Take,
    /// Puts `B` on the queue `A`, or goes to `c` if that is full.
    Give,
    /// Ends the lane's round. It goes on from `c`.
    Sleep,
    /// Ends the run with a division by zero at the site `A`.
    Fail,
}

pub const NO_SHAPE: u32 = u32::MAX;
pub const OPCODE_MASK: u32 = 0x7F;
/// Where `d` is in the first word.
pub const D_SHIFT: u32 = 15;
/// Marks a `c` that names a slot of the window.
pub const C_WINDOW: u32 = 1 << 31;

/// The bits of the first word that say where the operands are, and one more.
pub mod flag {
    pub const A_WORD: u32 = 1 << 7;
    pub const A_WINDOW: u32 = 1 << 8;
    pub const B_WORD: u32 = 1 << 9;
    pub const B_WINDOW: u32 = 1 << 10;
    pub const B_INDEXED: u32 = 1 << 11;
    pub const B_TABLE: u32 = 1 << 12;
    pub const D_WINDOW: u32 = 1 << 13;
    /// Makes an operation a test too. On integers it goes to `c` unless the result is 0, and otherwise skips an
    /// instruction. On anything else it does nothing.
    pub const TESTS: u32 = 1 << 14;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(u32);

/// An operand or a destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arg {
    Const(u32),
    Label(Label),
    /// One of the lane's words, wherever the window is.
    Var(u32),
    /// A word of the window. Slot 0 has the address to return to, and the registers follow.
    Slot(u32),
    /// As `B` only: the variable that is `A` after this one.
    Vars(u32),
    /// As `B` only: the slot that is `A` after this one.
    Slots(u32),
    /// As `B` only: entry `A` of the table that starts here.
    Table(u32),
}

impl From<u32> for Arg {
    fn from(word: u32) -> Arg {
        Arg::Const(word)
    }
}

impl From<Port> for Arg {
    fn from(port: Port) -> Arg {
        Arg::Const(port.bits())
    }
}

impl From<hvm_net::port::Kind> for Arg {
    fn from(kind: hvm_net::port::Kind) -> Arg {
        Arg::Const(kind.bits())
    }
}

impl From<Shape> for Arg {
    fn from(shape: Shape) -> Arg {
        Arg::Const(shape.0)
    }
}

impl From<Label> for Arg {
    fn from(label: Label) -> Arg {
        Arg::Label(label)
    }
}
