// What the lanes, the tick and the host tell each other. `control.rs` mirrors these structs and explains each field.
//
// Only the host and the tick write the plain fields. The atomic ones gather the lanes' reports for the next tick.

struct Queue {
    head: atomic<u32>,
    tail: atomic<u32>,
    limit: u32,
    waiting: u32,
}

struct Layout {
    lanes: u32,
    lane_slots: u32,
    log_capacity: u32,
    registers: u32,
    operands: u32,
    stack: u32,
    stack_capacity: u32,
    queue_capacity: u32,
}

struct Tables {
    rules: u32,
    ctors: u32,
    routes: u32,
    applied: u32,
}

struct Run {
    start: u32,
    end: u32,
}

struct Pace {
    turns: u32,
    slice: u32,
    stride: u32,
    longest: atomic<u32>,
    trouble: atomic<u32>,
    is_tree: u32,
    waste: atomic<i32>,
}

struct Control {
    sizes: Layout,
    tables: Tables,
    classes: u32,
    heap_limit: u32,
    most_region: u32,
    least_fuel: u32,
    most_fuel: u32,
    budget: u32,
    least_range: u32,
    promised: u32,
    open_trees: u32,

    stopped: u32,
    round: u32,
    fuel: u32,
    hunger: u32,
    narrow: u32,
    spare_classes: u32,
    wire_mark: u32,
    spent: u32,
    width: u32,
    range_rounds: u32,
    interactions_low: u32,
    interactions_high: atomic<u32>,

    top: atomic<u32>,
    starved: atomic<u32>,
    asks: atomic<u32>,
    asker: atomic<u32>,
    failed_plain: atomic<u32>,
    faults: atomic<u32>,
    fault: array<u32, 6>,
    tallies: array<atomic<u32>, TALLIES>,

    run_count: u32,
    runs: array<Run, RUNS>,
    freed_count: atomic<u32>,
    freed: array<Run, RUN_REQUESTS>,
    claim_count: atomic<u32>,
    claims: array<u32, RUN_REQUESTS>,
    paces: array<Pace, PLAIN_EXECUTORS>,

    routed: array<u32, EXECUTORS>,
    samples: array<atomic<u32>, SAMPLES>,
    queues: array<Queue, QUEUES>,
    // The queues' rings, and then each executor's list of lanes.
    slots: array<u32>,
}

@group(0) @binding(0) var<storage, read_write> control: Control;

// Ends the run. Of several faults, the first is the one that is reported.
fn fail(fault: u32, site: u32, details: vec4u) {
    if atomicAdd(&control.faults, 1u) == 0u {
        control.fault = array(fault, site, details.x, details.y, details.z, details.w);
    }
}

// Stops the rounds, for the host to see to one of the `ASK` constants.
fn ask(request: u32) {
    atomicOr(&control.asks, request);
}

// A lane's first slot. Lanes are interleaved, so that neighbours touch neighbouring slots.
fn origin_of(lane: u32) -> u32 {
    return lane / INTERLEAVE * INTERLEAVE * control.sizes.lane_slots + lane % INTERLEAVE;
}

// Where the numbers of the lanes that an executor is to run start, among the slots.
fn executor_list(executor: u32) -> u32 {
    return QUEUES * control.sizes.queue_capacity + executor * control.sizes.lanes;
}

// Some drivers give an invocation a fixed number of turns for all its loops, and then end each after one turn. Every
// shader that loops calls this last.
fn are_loops_cut() -> bool {
    var turns = 0u;
    for (var rest = min(control.sizes.stack_capacity, 2u); rest != 0u; rest >>= 1u) {
        turns++;
    }
    return turns < 2u;
}
