//! The hand-written WGSL that reduces interaction nets.
//!
//! These are pieces of modules. `hvm-gpu` joins them, after the constants that it emits from Rust and the heap's
//! bindings, whose number depends on the heap's size.

macro_rules! wgsl {
    ($name:literal) => {
        include_str!(concat!("../wgsl/", $name, ".wgsl"))
    };
}

const CONTROL: &str = wgsl!("shared/control");
const PORTS: &str = wgsl!("shared/ports");
const CODE: &str = wgsl!("shared/code");
const NUMBERS: &str = wgsl!("shared/numbers");
const FUNCTIONS: &str = wgsl!("shared/functions");
const ARITHMETIC: &str = wgsl!("kernel/arithmetic");
const ITEM_WORDS: &str = wgsl!("shared/items");
const BOXES: &str = wgsl!("wide/boxes");
const ITEMS: &str = wgsl!("wide/items");

/// What every module that runs lanes starts with.
pub const SHARED: &[&str] = &[CONTROL, PORTS, wgsl!("shared/lane"), wgsl!("shared/queue"), wgsl!("shared/allocator")];

/// The executor of any rule. It needs [`INTERPRET_NARROW`] or [`INTERPRET_WIDE`].
pub const INTERPRET: &[&str] = &[CODE, ITEM_WORDS, NUMBERS, FUNCTIONS, wgsl!("interpret")];
pub const INTERPRET_NARROW: &[&str] = &[wgsl!("interpret/narrow")];
/// Wide numbers and arrays. It needs [`WIDE`], and one of the next two.
pub const INTERPRET_WIDE: &[&str] = &[BOXES, ITEMS, wgsl!("interpret/numbers"), wgsl!("interpret/builtins")];
pub const INTERPRET_FUNCTIONS: &[&str] = &[wgsl!("interpret/functions")];
pub const INTERPRET_NO_FUNCTIONS: &[&str] = &[wgsl!("interpret/no_functions")];

/// The executor of redexes.
pub const INTERACT: &[&str] =
    &[CODE, ITEM_WORDS, NUMBERS, FUNCTIONS, wgsl!("interact"), wgsl!("redexes"), wgsl!("unfold"), wgsl!("rare")];

/// What comes before the generated part of a kernel.
pub const KERNEL: &[&str] =
    &[NUMBERS, FUNCTIONS, ARITHMETIC, wgsl!("kernel/nodes"), wgsl!("kernel/window"), wgsl!("kernel/run")];
/// What a kernel with wide numbers or arrays has as well. It needs [`WIDE`].
pub const KERNEL_WIDE: &[&str] = &[ITEM_WORDS, BOXES, ITEMS, wgsl!("kernel/wide")];

/// What comes before the generated part of a plain dispatch. It needs [`WIDE`], and one of the next two.
pub const PLAIN_KERNEL: &[&str] = &[CONTROL, PORTS, NUMBERS, FUNCTIONS, ARITHMETIC, wgsl!("kernel/plain")];
pub const RANGE_KERNEL: &str = wgsl!("kernel/range");
pub const TREE_KERNEL: &str = wgsl!("kernel/tree");
/// A function of a tree kernel, with `THIS_LEVEL` and `NEXT_LEVEL` in the place of two names.
pub const TREE_LEVEL: &str = wgsl!("kernel/tree_level");

/// Arithmetic on wide numbers. It needs one of each of the next two pairs.
pub const WIDE: &[&str] = &[wgsl!("wide/integers"), wgsl!("wide/reals"), wgsl!("wide/floats"), wgsl!("wide/functions")];
pub const LONG_NATIVE: &str = wgsl!("wide/long_native");
pub const LONG_EMULATED: &str = wgsl!("wide/long_emulated");
pub const DOUBLE_NATIVE: &str = concat!(wgsl!("wide/double_own"), "\n", wgsl!("wide/double_native"));
pub const DOUBLE_EMULATED: &str = wgsl!("wide/double_emulated");

/// Hands results on, and frees garbage.
pub const COLLECT: &[&str] = &[CODE, ITEM_WORDS, wgsl!("collect")];

/// Shares work out, and routes each lane to an executor.
pub const SCHEDULE: &[&str] = &[CODE, ITEM_WORDS, wgsl!("schedule"), wgsl!("unwind")];

/// Ends a round, and hands out the memory of large arrays.
pub const TICK: &[&str] = &[CONTROL, wgsl!("tick"), wgsl!("runs")];

/// These measure a device. They touch no lane.
pub const PROBE: &[&str] = &[wgsl!("probe")];
pub const PROBE_DOUBLE: &[&str] = &[LONG_NATIVE, wgsl!("wide/double_own"), wgsl!("probe_double")];
