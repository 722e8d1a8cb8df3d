// A lane: one thread of the program, which any shader can take up where another left it. `lanes.rs` has its layout.
//
// All that a lane holds is in its own slots of four words. A shader loads the parts that it needs into these
// variables, and stores them at its end. No other invocation touches the lane in that dispatch.

@group(0) @binding(1) var<storage, read_write> lanes: array<vec4u>;

var<private> sizes: Layout;
var<private> origin: u32;

// One of the `MODE` constants, and the instruction that it is at if it runs.
var<private> mode: u32;
var<private> pc: u32;
// The stack is a ring, as work is given away from its bottom. These count slots, and wrap.
var<private> bottom: u32;
var<private> depth: u32;
// The words that the lane may cut new blocks from, and how many it needs there before it can go on.
var<private> region: u32;
var<private> region_end: u32;
var<private> wanted: u32;
// How many values in the log wait to lose an owner.
var<private> logged: u32;
// The free lists of the four smallest classes, and by how many blocks each has grown.
var<private> small_lists: vec4u;
var<private> surplus: vec4i;
// What an executor may still do in this round. It is negative if the executor had to stop early.
var<private> fuel: i32;
var<private> interactions: u32;
var<private> executor: u32;
var<private> region_size: u32;

// Where the results of the lane's job go, as in a frame.
var<private> parent: u32;
var<private> caller: u32;
// Tasks that have not started, as a list of cells.
var<private> backlog: u32;
// How many links in the outbox wait for the next dispatch.
var<private> posted: u32;

fn slot(index: u32) -> u32 {
    return origin + index * INTERLEAVE;
}

fn load_lane(lane: u32) {
    sizes = control.sizes;
    origin = origin_of(lane);
    let place = lanes[slot(SLOT_PLACE)];
    mode = place.x;
    pc = place.y;
    bottom = place.z;
    depth = place.w;
    let memory = lanes[slot(SLOT_MEMORY)];
    region = memory.x;
    region_end = memory.y;
    wanted = memory.z;
    logged = memory.w;
    let account = lanes[slot(SLOT_ACCOUNT)];
    fuel = i32(account.x);
    interactions = account.y;
    executor = account.z;
    region_size = account.w;
    small_lists = lanes[slot(SLOT_FREE)];
    surplus = vec4i(lanes[slot(SLOT_SURPLUS)]);
    spare_classes = control.spare_classes;
}

fn store_lane() {
    lanes[slot(SLOT_PLACE)] = vec4(mode, pc, bottom, depth);
    lanes[slot(SLOT_MEMORY)] = vec4(region, region_end, wanted, logged);
    lanes[slot(SLOT_ACCOUNT)] = vec4(u32(fuel), interactions, executor, region_size);
    lanes[slot(SLOT_FREE)] = small_lists;
    lanes[slot(SLOT_SURPLUS)] = vec4u(surplus);
    if are_loops_cut() {
        ask(ASK_LOOPS);
    }
}

fn load_job() {
    let job = lanes[slot(SLOT_JOB)];
    parent = job.x;
    caller = job.y;
    backlog = job.z;
    posted = job.w;
}

fn store_job() {
    lanes[slot(SLOT_JOB)] = vec4(parent, caller, backlog, posted);
}

// Loads the lane that an executor's invocation is to run, and says whether there is one.
fn load_routed_lane(this_executor: u32, invocation: u32) -> bool {
    if invocation >= control.routed[this_executor] {
        return false;
    }
    load_lane(control.slots[executor_list(this_executor) + invocation]);
    return true;
}

// A word of the array that starts at the slot `start`.
fn own_word(start: u32, index: u32) -> u32 {
    return lanes[slot(start + index / 4u)][index % 4u];
}

fn set_own_word(start: u32, index: u32, word: u32) {
    lanes[slot(start + index / 4u)][index % 4u] = word;
}

// The registers of the innermost rule. While the lane returns, the first ones hold the results.
fn get_register(index: u32) -> u32 {
    return own_word(sizes.registers, index);
}

fn set_register(index: u32, value: u32) {
    set_own_word(sizes.registers, index, value);
}

// A place for the values that one instruction works on.
fn operand(index: u32) -> u32 {
    return own_word(sizes.operands, index);
}

fn set_operand(index: u32, value: u32) {
    set_own_word(sizes.operands, index, value);
}

// The stack holds a record for each call that has not returned, and above those any redexes. A record's slots each
// have the call's pc and three of the values that are live across it. A redex's slot has `REDEX`, the two ports, and one
// of the `RANK` constants.
fn stack_slot(position: u32) -> u32 {
    return slot(sizes.stack + (position & (sizes.stack_capacity - 1u)));
}

fn stack_room() -> u32 {
    return sizes.stack_capacity - (depth - bottom);
}

fn push_redex(left: u32, right: u32) {
    push_ranked(left, right, RANK_ANY);
}

fn push_ranked(left: u32, right: u32, rank: u32) {
    lanes[stack_slot(depth)] = vec4(REDEX, left, right, rank);
    depth++;
}

// Adds an owner. A count that reaches the header's top bit has made the node immortal.
fn share(value: u32) {
    if is_node(value) && word_of(value, 0u) < IMMORTAL {
        heap_add(address_of(value), ONE_OWNER);
    }
}

// Has `collect` remove an owner of the value.
fn release(value: u32) {
    if is_node(value) {
        set_own_word(SLOT_LOG, logged, value);
        logged++;
    }
}

// Has `schedule` join a wire to a port, once all that the port leads to is visible to the wire's other end.
fn post_link(wire: u32, port: u32) {
    lanes[slot(SLOT_OUTBOX + posted)] = vec4(wire, port, 0u, 0u);
    posted++;
}

// Whether the lane can allocate so many words, release so many values and push so many slots. If it cannot, it stops
// for this round, and the next finds room made.
fn has_room(words: u32, releases: u32, slots: u32) -> bool {
    let has_words = (words == 0u) | (words <= region_end - region);
    let fits = has_words & ((releases == 0u) | (logged + releases <= sizes.log_capacity))
        & ((slots == 0u) | (slots <= stack_room()));
    wanted = select(words, wanted, has_words);
    fuel = select(STOPPED_EARLY, fuel, fits);
    return fits;
}

// Stops until the host has done something for the run.
fn wait_for(request: u32) {
    ask(request);
    fuel = STOPPED_EARLY;
}

// Low enough that charging for the step that stopped leaves it plain to see.
const STOPPED_EARLY = -0x100000;
