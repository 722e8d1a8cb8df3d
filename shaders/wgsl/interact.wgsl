// The executor that reduces the redexes on a lane's stack: linking, and the interactions of classic agents with each
// other and with immediates. `hvm_net::worker` defines what each means.
//
// A reference waits on the stack until the lane has no other redex in hand. Its arguments are then in place, so its net
// can be reduced as soon as it is built, and little net is ever waiting.
//
// Lanes that run side by side pay for every path that any of them takes, so they should take the long ones together.
// A lane takes several common steps in a row and then unfolds a reference, and does that a few times before it turns to
// a commutation, and less often still to the interactions of `rare.wgsl`.

const COMMON_STEPS = 8u;
const MOST_REPEATS = 8u;

// The redex in hand, and what it needs next.
var<private> left: u32;
var<private> right: u32;
var<private> stage: u32;

const NEEDS_REDEX = 0u;
// Either port may be a wire.
const LINKS = 1u;
// The right port is a wire that was just seen empty, and the left is a wire too.
const LINKS_WIRES = 2u;
// The left port is an empty wire that another lane may know of.
const PUBLISHES = 3u;
// Neither port is a wire.
const MEETS = 4u;
const UNFOLDS = 5u;
const COMMUTES = 6u;
const RARE = 7u;

// What an empty wire that was made in this dispatch holds. No other lane can know of such a wire.
var<private> own_empty: u32;

@compute @workgroup_size(WORKGROUP)
fn interact(@builtin(global_invocation_id) id: vec3u) {
    if !load_routed_lane(EXECUTOR_NETS, id.x) {
        return;
    }
    load_job();
    own_empty = EMPTY | control.wire_mark;
    // A lane that has just needed one of the longer steps comes back to it soon.
    var batches = 1u;
    var passes = 1u;
    while fuel > 0 {
        for (var done = 0u; done < passes && stage != RARE && fuel > 0; done++) {
            for (var batch = 0u; batch < batches && stage < COMMUTES && fuel > 0; batch++) {
                take_batch();
            }
            batches = select(min(2u * batches, MOST_REPEATS), 1u, stage == COMMUTES);
            if stage == COMMUTES {
                commute();
            }
        }
        passes = select(min(2u * passes, MOST_REPEATS), 1u, stage == RARE);
        if stage == RARE {
            rare_step();
        }
    }
    spill_redexes(0u);
    if stage != NEEDS_REDEX {
        push_redex(left, right);
    }
    store_job();
    store_lane();
}

fn take_batch() {
    spill_redexes(select(held(), HELD_REDEXES / 4u, held() > HELD_REDEXES / 2u));
    restock(1u);
    fuel -= 8;
    if stage == NEEDS_REDEX && held() == 0u {
        pop_redex();
    }
    if stage == UNFOLDS {
        unfold();
    }
    let has_outbox = posted + COMMON_STEPS <= OUTBOX_CAPACITY;
    if fuel <= STOPPED_EARLY || !has_room(4u * COMMON_STEPS, 0u, held() + COMMON_STEPS + 1u) || !has_outbox {
        fuel = STOPPED_EARLY;
        return;
    }
    for (var steps = 0u; steps < COMMON_STEPS && stage <= MEETS && (stage != NEEDS_REDEX || held() != 0u); steps++) {
        // A redex has more wires to pass than agents to meet.
        link_step();
        link_step();
        link_step();
        if stage == PUBLISHES {
            publish();
        }
        if stage == MEETS {
            meet();
        }
    }
}

// Takes the redex on top of the lane's stack. With none there, the lane stops.
fn pop_redex() {
    let newest = lanes[stack_slot(depth - 1u)];
    if depth == bottom || newest.x != REDEX {
        fuel = STOPPED_EARLY;
        return;
    }
    depth--;
    go_on_with(newest.y, newest.z, select(UNFOLDS, LINKS, newest.w == RANK_ANY));
}

// Takes a redex if the lane has none, and deals with one of its wires. The first end of a wire to be linked leaves its
// partner in the cell. The second takes that, and frees the wire.
fn link_step() {
    take_redex_if(stage == NEEDS_REDEX);
    let swaps = stage == LINKS && !is_wire(left);
    go_on_with(select(left, right, swaps), select(right, left, swaps), stage);
    let is_linking = stage == LINKS || stage == LINKS_WIRES;
    let wire = left;
    if is_linking && is_wire(wire) {
        let cell = word_of(wire, 0u);
        let is_filled = kind_of(cell) != KIND_EMPTY;
        let is_spent = is_filled || wire == right;
        // A wire is only put in a cell once it is seen empty, so that chains of them stay short.
        let is_ready = !is_wire(right) || stage == LINKS_WIRES;
        let fills = is_ready && cell == own_empty && cell != EMPTY;
        if is_spent || fills {
            set_word(wire, 0u, select(right, free_list(0u), is_spent));
        }
        set_free_list(0u, select(free_list(0u), as_wire(wire), is_spent), i32(is_spent));
        if is_filled {
            go_on_with(cell, right, LINKS);
        } else if is_spent || fills {
            stage = NEEDS_REDEX;
        } else if is_ready {
            stage = PUBLISHES;
        } else {
            go_on_with(right, wire, LINKS_WIRES);
        }
    }
    if stage == LINKS && !is_wire(left) && !is_wire(right) {
        // Two immediates just vanish.
        stage = select(NEEDS_REDEX, MEETS, is_node(left) || is_node(right));
    }
}

fn go_on_with(a: u32, b: u32, next_stage: u32) {
    left = a;
    right = b;
    stage = next_stage;
}

// An immediate leads to no memory, so another lane may see it at once. Any other port must wait for the next dispatch.
fn publish() {
    stage = NEEDS_REDEX;
    if !is_immediate(right) {
        post_link(left, right);
        return;
    }
    let content = heap_exchange(address_of(left), right);
    if kind_of(content) != KIND_EMPTY {
        free(left, 0u);
        go_on_with(content, right, LINKS);
    }
}

// A node meets a node or an immediate. Afterwards a classic agent is on the left, if there is one.
fn meet() {
    let headers = vec2(header_of(left), header_of(right));
    let swaps = !is_node(left) || (headers.x > SHAPE_WAIT && headers.y <= SHAPE_WAIT);
    go_on_with(select(left, right, swaps), select(right, left, swaps), RARE);
    let shape = select(headers.x, headers.y, swaps);
    let kind = kind_of(right);
    if shape > SHAPE_WAIT {
        return;
    }
    if kind == KIND_LINEAR_REF || (kind == KIND_REF && shape != SHAPE_DUP) {
        stage = select(UNFOLDS, NEEDS_REDEX, held() != 0u);
        if held() != 0u {
            push_ranked(left, right, RANK_CALL);
        }
        return;
    }
    let annihilates = headers.x == headers.y;
    let takes_numeral = is_numeral(right) && shape >= SHAPE_OPR;
    let copies = is_immediate(right) && !takes_numeral && (shape == SHAPE_DUP || is_numeral(right) || kind == KIND_ERA);
    if annihilates || takes_numeral || copies {
        reduce_common(shape, annihilates, takes_numeral);
    } else if max(headers.x, headers.y) <= SHAPE_WAIT {
        stage = COMMUTES;
    }
}

// Two agents of one shape join their ports. An agent copies an immediate to both of its own. An OPR with two numerals
// gives their result. Any other agent that takes a numeral turns round to face its first port: an OPR to wait for its
// other operand, and a SWI or a WAIT as a CON that picks an arm or applies a function.
fn reduce_common(shape: u32, annihilates: bool, takes_numeral: bool) {
    let agent = left;
    let other = right;
    let first = field(agent, 0u);
    let second = field(agent, 1u);
    let operates = takes_numeral && shape == SHAPE_OPR && is_numeral(first);
    let result = combine(other, first, false);
    if operates && result == NEEDS_SLOW_ARITHMETIC {
        return;
    }
    interactions++;
    var partners = vec2(other);
    if annihilates {
        partners = vec2(field(other, 0u), field(other, 1u));
        free(other, 1u);
    }
    hold_redex_if(!takes_numeral, second, partners.y);
    if !takes_numeral || operates {
        free(agent, 1u);
        go_on_with(select(first, second, operates), select(partners.x, result, operates), LINKS);
        return;
    }

    var ports = vec2(select(other & MASK, other, is_number(other) || shape == SHAPE_OPR), second);
    if shape == SHAPE_SWI {
        ports = vec2(second, ERA);
        if (other & MASK) != 0u {
            ports = vec2(ERA, new_agent(SHAPE_CON, (other & MASK) - 1u, second, 0u));
        }
    }
    set_field(agent, 0u, ports.x);
    if shape != SHAPE_OPR {
        set_word(agent, 0u, SHAPE_CON);
        set_field(agent, 1u, ports.y);
    }
    go_on_with(agent, first, LINKS);
}

// Frees a classic agent, and gives its two ports and its site.
fn dismantle(agent: u32) -> vec3u {
    let ports = vec3(field(agent, 0u), field(agent, 1u), field(agent, 2u));
    free(agent, 1u);
    return ports;
}

fn not_a_number(site: u32) -> u32 {
    return ERA | (((site << 2u) | REASON_NOT_A_NUMBER) & MASK);
}

// Two agents of different shapes copy each other. But a switch refuses a tuple or a lambda: to commute would hand its
// arms another, and so on for ever.
fn commute() {
    if !has_room(24u, 0u, held() + 5u) {
        return;
    }
    fuel -= 6;
    interactions++;
    stage = NEEDS_REDEX;
    let shape = word_of(left, 0u);
    let other_shape = word_of(right, 0u);
    let a = dismantle(left);
    let b = dismantle(right);
    let refuses = min(shape, other_shape) == SHAPE_CON && max(shape, other_shape) == SHAPE_WAIT;
    var wires = vec4(0u);
    restock(0u);
    for (var index = 0u; index < 4u && !refuses; index++) {
        wires = vec4(wires.yzw, new_wire());
    }
    for (var index = 0u; index < 4u; index++) {
        let is_left = index < 2u;
        let own = select(b, a, is_left);
        var copy = select(ERA, not_a_number(own.z), index % 2u == 1u && select(other_shape, shape, is_left) == SHAPE_WAIT);
        if !refuses {
            let across = select(select(wires.xz, wires.yw, index == 3u), select(wires.xy, wires.zw, index == 1u), is_left);
            copy = new_agent(select(shape, other_shape, is_left), across.x, across.y, select(a.z, b.z, is_left));
        }
        hold_redex_if(true, select(own.x, own.y, index % 2u == 1u), copy);
    }
}

fn new_agent(shape: u32, first: u32, second: u32, site: u32) -> u32 {
    let agent = allocate(1u);
    set_word(agent, 0u, shape);
    set_field(agent, 0u, first);
    set_field(agent, 1u, second);
    // No interaction reads the site of a CON or a DUP.
    if shape > SHAPE_DUP {
        set_field(agent, 2u, site);
    }
    return agent;
}

fn new_wire() -> u32 {
    let block = allocate(0u);
    set_word(block, 0u, own_empty);
    return as_wire(block);
}

fn is_numeral(port: u32) -> bool {
    return is_number(port) || (kind_of(port) >= KIND_CAST && is_immediate(port));
}

const NEEDS_SLOW_ARITHMETIC = 0xFFFFFFFEu;

// HVM2's arithmetic, which takes its two numerals in either order. Unless it `may_be_slow`, it leaves floats, casts and
// a division by zero undone.
fn combine(a: u32, b: u32, may_be_slow: bool) -> u32 {
    let number = min(a, b);
    let other = max(a, b);
    let kind = kind_of(other);
    if !is_number(number) || is_number(other) {
        return 0u;
    }
    if kind == KIND_OPERATOR {
        return ((KIND_PARTIAL + (other & MASK)) << 24u) | (number & MASK);
    }
    let op = (kind - KIND_PARTIAL) / 2u;
    let operands = select(vec2(other, number), vec2(number, other), kind % 2u == 1u) & vec2(MASK);
    if may_be_slow {
        return select(operate(op, kind_of(number), operands.x, operands.y), convert(number, other & MASK), kind == KIND_CAST);
    }
    let divides = op == OP_DIV || op == OP_REM;
    let is_slow = kind == KIND_CAST || kind_of(number) == KIND_F24 || (divides && operands.y == 0u);
    let plain = integer_operate(op, kind_of(number), operands.x, operands.y);
    let result = select(plain, integer_divide(op, kind_of(number), operands.x, operands.y), divides);
    return select(result, NEEDS_SLOW_ARITHMETIC, is_slow);
}
