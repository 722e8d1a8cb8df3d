// One instruction of a lane. `micro.rs` says what each does.
//
// Every common instruction goes down the same path: two reads of the lane's words, a load from the heap, a store to
// it, and two writes of the lane's words. Lanes that run side by side therefore do not wait for each other, whatever
// code they are in. The rest are left to `rare_step`, which runs once after several common steps.

@group(0) @binding(2) var<storage, read> code: array<vec4u>;

var<private> pc: u32;
// The lane's word that the innermost call's window starts at.
var<private> base: u32;
var<private> origin: u32;
var<private> stack_limit: u32;
var<private> this_round: u32;
// Whether the next call must go by way of the runtime.
var<private> alert: bool;
var<private> forked: bool;
var<private> interactions: u32;

// An instruction, with its operands read.
struct Decoded {
    op: u32,
    a: u32,
    b: u32,
    c: u32,
    // Which of the lane's words `b` came from, and which the result goes to.
    b_word: u32,
    d_word: u32,
    d_in_window: bool,
    tests: bool,
}

fn own(word: u32) -> u32 {
    return origin + word * INTERLEAVE;
}

fn decode() -> Decoded {
    let words = code[pc];
    let flags = words.x;
    let a_is_word = (flags & FLAG_A_WORD) != 0u;
    let a_word = select(0u, words.y, a_is_word) + select(0u, base, (flags & FLAG_A_WINDOW) != 0u);
    let a = select(words.y, lanes[own(a_word)], a_is_word);
    let b_is_word = (flags & FLAG_B_WORD) != 0u;
    let b_word = select(0u, words.z, b_is_word) + select(0u, base, (flags & FLAG_B_WINDOW) != 0u)
        + select(0u, a, (flags & FLAG_B_INDEXED) != 0u);
    let b = select(words.z, lanes[select(own(b_word), b_word, (flags & FLAG_B_TABLE) != 0u)], b_is_word);
    let d_in_window = (flags & FLAG_D_WINDOW) != 0u;
    let tests = (flags & FLAG_TESTS) != 0u;
    return Decoded(flags & OPCODE_MASK, a, b, words.w, b_word, flags >> D_SHIFT, d_in_window, tests);
}

// The number type that an operation reads its operands as.
fn winning_kind(i: Decoded) -> u32 {
    return select(i.b, i.a, i.op >= DO_OPERATE_LEFT) >> 24u;
}

// Any operator but division, on 32 bits.
fn integer_operate(op: u32, a: u32, b: u32, signed: bool) -> u32 {
    let bias = select(0u, 0x80000000u, signed);
    let less = (a ^ bias) < (b ^ bias);
    var result = u32(holds(op, less, a == b, !less & (a != b)));
    result = select(result, a + b, op == OP_ADD);
    result = select(result, a - b, op == OP_SUB);
    result = select(result, a * b, op == OP_MUL);
    result = select(result, a & b, op == OP_AND);
    result = select(result, a | b, op == OP_OR);
    result = select(result, a ^ b, op == OP_XOR);
    result = select(result, a << (b & 31u), op == OP_SHL);
    return select(result, ((a ^ bias) >> (b & 31u)) - (bias >> (b & 31u)), op == OP_SHR);
}

// Runs the instruction, unless it needs `rare_step`. Says whether it did.
fn common_step(i: Decoded) -> bool {
    let op = i.op;
    let a_is_node = i.a >= NODE_TAG;

    // Arithmetic.
    let typed = op < DO_RAW;
    let kind = winning_kind(i);
    let operation = op & 15u;
    let x = select(i.a, u32(widen(i.a, kind)), typed);
    let y = select(i.b, u32(widen(i.b, kind)), typed);
    let computed = integer_operate(operation, x, y, typed);
    let number = (computed & MASK) | select(kind << 24u, 0u, is_comparison(operation));
    let all_numbers = max(i.a, i.b) < NUMBERS_END;
    let hard = !all_numbers | (kind == KIND_F24) | (operation == OP_DIV) | (operation == OP_REM);

    // The load from the heap.
    let pops = (op == DO_ALLOCATE) & !a_is_node;
    let block = select(i.a, i.b, pops);
    var offset = select(0u, i.b + i.c, op == DO_LOAD);
    offset = select(offset, 1u, op == DO_FILL_FRESH);
    var loaded = 0u;
    if (op >= DO_LOAD) & (op < DO_CAST) & (block >= WIRE_TAG) {
        loaded = heap_load(address_of(block) + offset);
    }
    let atom = select(NO_SHAPE, i.a & MASK, (i.a >> 24u) == KIND_ATOM);
    let shape = select(atom, loaded & SHAPE_MASK, a_is_node);

    let counts = (op == DO_SHARE) & a_is_node & (loaded < IMMORTAL);
    if (typed & hard) | (op >= DO_CAST) | counts | (pops & (block == 0u)) {
        pc += u32(i.tests);
        return i.tests;
    }

    // The store to the heap.
    let fresh = (op == DO_FILL_FRESH) & (loaded == this_round);
    if ((op >= DO_STORE) & (op <= DO_FREE)) | (op == DO_ALLOCATE) | fresh {
        let address = select(address_of(block), i.a, op == DO_STORE_AT);
        heap_store(address + select(0u, i.c, op <= DO_STORE_AT), select(i.b, i.c, op == DO_ALLOCATE));
    }

    // The writes of the lane's words. An instruction with no result writes to a word that is never read.
    var value = select(i.a, select(computed, number, typed), op < DO_BRANCH);
    value = select(value, i.b, (op >= DO_FETCH) & (op <= DO_PUT));
    value = select(value, class_of(i.a + i.b), op == DO_CLASS);
    value = select(value, address_of(i.a) + i.b, op == DO_ADDRESS);
    value = select(value, NODE_TAG | (block & ADDRESS_MASK), (op == DO_FREE) | (op == DO_ALLOCATE));
    value = select(value, loaded, op == DO_LOAD);
    value = select(value, shape, op == DO_SHAPE);
    base -= select(0u, i.c, op == DO_LEAVE);
    lanes[own(i.d_word + select(0u, base, i.d_in_window) + select(0u, i.a, op == DO_PUT))] = value;

    let enters = (op >= DO_ENTER) & (op <= DO_FORK);
    let replaces_b = pops | (op == DO_WITHDRAW);
    if enters | (op == DO_MOVE_TWO) | (op == DO_INVOKE) | replaces_b {
        let word = (i.c & ~C_WINDOW) + select(0u, base, enters | (i.c >= C_WINDOW));
        let second = select(select(pc + 1u, i.b, op == DO_MOVE_TWO), select(0u, loaded, pops), replaces_b);
        lanes[own(select(word, i.b_word, replaces_b))] = second;
    }
    base += select(0u, i.c, enters);

    // What comes next.
    let deep = base > stack_limit;
    let tests_bits = ((op == DO_IF_BITS) | (op == DO_UNLESS_BITS)) & (i.a < NUMBERS_END);
    let branches = (((op & ~15u) == DO_BRANCH) & (computed != 0u))
        | (i.tests & ((computed & MASK) != 0u))
        | (tests_bits & (((i.a & MASK) == i.b) == (op == DO_IF_BITS)))
        | ((op == DO_IF_SHAPE) & (shape == i.b))
        | ((op == DO_UNLESS_HEADER) & (!a_is_node | (loaded != i.b)))
        | ((op == DO_IF_DEEP) & deep)
        | fresh;
    let calls = (op >= DO_CALL) & (op <= DO_TAIL_CALL);
    let destination = i.b + select(0u, i.c, op == DO_JUMP) - u32(calls & (alert | deep));
    let next = select(pc + 1u + u32(tests_bits | i.tests), i.c, branches);
    pc = select(next, destination, (op >= DO_JUMP) & (op <= DO_LEAVE));
    alert = (alert & !calls) | (op == DO_ALERT);
    forked |= op == DO_FORK;
    interactions += u32(calls | (op == DO_COUNT));
    return true;
}

// What `common_step` left. Says whether the lane can go on in this round.
fn rare_step(i: Decoded) -> bool {
    var value = i.a;
    var next = pc + 1u;
    var awake = true;
    var taken = 0u;
    if i.op == DO_TAKE || i.op == DO_ALLOCATE {
        taken = take(select(i.a, QUEUE_SPARE + i.b_word - LANE_FREE, i.op == DO_ALLOCATE));
    }
    var word = i.d_word + select(0u, base, i.d_in_window);
    if i.op < DO_RAW {
        let kind = winning_kind(i);
        if max(i.a, i.b) >= NUMBERS_END {
            // A `*` and a number give the `*`. All else is for the fallback.
            value = max(i.a, i.b);
            next = select(i.c, next, (value >> 24u) == KIND_ERA && min(i.a, i.b) < NUMBERS_END);
        } else if kind == KIND_F24 {
            value = float_operate(i.op & 15u, i.a & MASK, i.b & MASK);
        } else {
            let x = widen(i.a, kind);
            let y = widen(i.b, kind);
            let magnitude = i32(u32(abs(x)) / max(u32(abs(y)), 1u));
            let quotient = select(magnitude, -magnitude, (x ^ y) < 0);
            value = (kind << 24u) | (u32(select(quotient, x - quotient * y, (i.op & 15u) == OP_REM)) & MASK);
            next = select(next, i.c - 1u, y == 0);
        }
    }
    switch i.op {
        case DO_CAST: {
            value = convert(i.a, i.b);
            next = select(i.c, next, i.a < NUMBERS_END);
        }
        case DO_ALLOCATE: {
            value = new_list(i.b_word - LANE_FREE, taken);
            word = i.b_word;
            awake = value != 0u;
            next = pc;
        }
        case DO_SHARE, DO_ADD: {
            let address = address_of(i.a);
            if i.op == DO_SHARE && heap_load(address) >= CROWDED {
                heap_or(address, IMMORTAL);
            } else {
                value = heap_add(address, select(i.b, ONE_OWNER, i.op == DO_SHARE));
            }
        }
        case DO_EXCHANGE: { value = heap_exchange(address_of(i.a) + i.c, i.b); }
        case DO_TAKE: { value = taken; }
        case DO_GIVE: { next = select(i.c, next, give(i.a, i.b)); }
        case DO_SLEEP: {
            awake = false;
            next = i.c;
        }
        case DO_FAIL: {
            fail(FAULT_DIVISION, i.a);
            awake = false;
        }
        default: {}
    }
    // The code that a failed instruction goes to still needs the operands, which the result might replace.
    if next == pc + 1u || i.op == DO_ALLOCATE {
        lanes[own(word)] = value;
    }
    pc = next;
    return awake;
}
