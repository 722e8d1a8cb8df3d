// The program, as `code.rs` lays it out and explains it. Kernels have no need of it.

@group(0) @binding(2) var<storage, read> code: array<vec4u>;

struct Instruction {
    opcode: u32,
    inputs: u32,
    input_count: u32,
    outputs: u32,
    output_count: u32,
    rule: u32,
    detail: u32,
    reuse: u32,
    saved: u32,
    live: u32,
    siblings: u32,
    frame_words: u32,
}

struct Rule {
    start: u32,
    params: u32,
    parallel_start: u32,
    net: u32,
}

fn code_word(index: u32) -> u32 {
    return code[index / 4u][index % 4u];
}

fn instruction_at(at: u32) -> Instruction {
    let a = code[3u * at];
    let b = code[3u * at + 1u];
    let c = code[3u * at + 2u];
    return Instruction(a.x, a.y, a.z, a.w, b.x, b.y, b.z, b.w, c.x, c.y, c.z, c.w);
}

// The rule of a function, a reference or a rule's number.
fn rule_of(port: u32) -> Rule {
    let row = code[control.tables.rules + (port & MASK)];
    return Rule(row.x, row.y, row.z, row.w);
}

// A constructor's number of fields, the rule that applies a function to them, and if it is packed, the list of their
// places and the words that they take.
fn ctor_of(shape: u32) -> vec4u {
    return code[control.tables.ctors + shape - SHAPE_FIRST_CTOR];
}

// How many fields a value has.
fn fields_of(shape: u32) -> u32 {
    var fields = select(shape - SHAPE_CLOSURE, select(2u, 1u, shape == SHAPE_BOX), shape < SHAPE_FIRST_CTOR);
    if is_ctor(shape) {
        fields = ctor_of(shape).x;
    }
    return select(fields, 0u, is_flat(shape));
}

// The words that an array takes, or more than any heap has.
fn array_words(its_layout: u32, capacity: u32) -> u32 {
    let each = item_words(its_layout);
    let words = select(min(capacity, (TOO_MANY_WORDS - 1u) / max(each, 1u) + 1u) * each, capacity / 4u + u32(capacity % 4u != 0u), each == 0u);
    return ARRAY_ITEMS + words;
}

const TOO_MANY_WORDS = 0x7F000000u;

// Whether one of a builtin's arguments is in one of the `ARGUMENTS` sets.
fn is_among(i: Instruction, arguments: u32, index: u32) -> bool {
    return (i.detail & (arguments << index)) != 0u;
}

// An input is a constant, or names a register. No constant is a wire, so that tag is free for the purpose.
fn names_register(input: u32) -> bool {
    return is_wire(input);
}

fn register_in(input: u32) -> u32 {
    return input & (INPUT_SHARES - 1u);
}

fn adds_owner(input: u32) -> bool {
    return names_register(input) && (input & INPUT_SHARES) != 0u;
}

// Whether a call's record has this register. Past the first 32 it has them all.
fn is_recorded(call: Instruction, reg: u32) -> bool {
    return reg >= 32u || ((call.live >> reg) & 1u) != 0u;
}

fn record_slots(call: Instruction) -> u32 {
    return max((countOneBits(call.live) + max(call.saved, 32u) - 30u) / 3u, 1u);
}

// Value `index` of the record that ends at `end`.
fn recorded(end: u32, index: u32) -> u32 {
    return lanes[stack_slot(end - 1u - index / 3u)][1u + index % 3u];
}

// Writes a value of a record, and the pc in its slot. A record with no value is written as if it had one.
fn record(end: u32, at: u32, index: u32, value: u32) {
    let place = stack_slot(end - 1u - index / 3u);
    lanes[place].x = at;
    lanes[place][1u + index % 3u] = value;
}
