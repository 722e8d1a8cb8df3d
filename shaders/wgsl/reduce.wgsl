// One round of the interpreter: each lane goes on from where it stopped, until its fuel is spent or it must sleep.
//
// A lane's whole state is its own words, so it can stop after any instruction. No work, however long, needs a loop here
// other than the one that the fuel bounds.

// The workgroup's reports, gathered so that the device sees one atomic for each instead of one for each lane.
var<workgroup> holding_here: atomic<u32>;
var<workgroup> busy_here: atomic<u32>;
var<workgroup> interactions_here: atomic<u32>;
var<workgroup> fuel_here: atomic<u32>;

// Whether the lane is in a task, or has one that it may start.
fn is_busy() -> bool {
    return pc != 0u || (control.draining == 0u && (lanes[own(LANE_LINKS)] | lanes[own(LANE_FRAMES)]) != 0u);
}

// Whether this is one of the lanes that should give work away in this round.
fn is_asked() -> bool {
    return ((lane + this_round * 40503u) * 0x9E3779B1u) >> 24u < control.hunger;
}

// Gives the fuel that was used.
fn run(fuel: u32) -> u32 {
    var used = 0u;
    while used < fuel {
        used++;
        var instruction: Decoded;
        var steps = 0u;
        loop {
            instruction = decode();
            if !common_step(instruction) {
                break;
            }
            continuing {
                steps++;
                break if steps == STEPS_PER_FUEL;
            }
        }
        if steps < STEPS_PER_FUEL && !rare_step(instruction) {
            break;
        }
    }
    return used;
}

// Some drivers give an invocation a fixed number of turns for all its loops, and then end each after one turn.
fn loops_still_work() -> bool {
    var turns = 0u;
    for (var rest = control.lanes | 2u; rest != 0u; rest >>= 1u) {
        turns++;
    }
    return turns > 1u;
}

fn take_turn() {
    origin = lane_origin();
    this_round = control.round;
    stack_limit = control.stack_limit;
    pc = lanes[own(LANE_PC)];
    base = lanes[own(LANE_BASE)] + control.stack_start;
    alert = true;

    let busy = is_busy();
    let called = control.queues[QUEUE_TASKS].waiting != 0u || control.draining != 0u;
    let wakes = control.stopped == 0u && (busy || called || lanes[own(LANE_OUTBOX)] != 0u);
    let hungry = (lanes[own(LANE_MOOD)] & MOOD_HUNGRY) != 0u || is_asked();
    lanes[own(LANE_MOOD)] = select(0u, MOOD_HUNGRY, hungry && busy) | select(0u, MOOD_DRAINING, control.draining != 0u);
    lanes[own(LANE_NARROW)] = u32(control.hunger > 256u);
    lanes[own(LANE_ROUND)] = this_round;

    let used = run(select(0u, control.fuel, wakes));

    lanes[own(LANE_PC)] = pc;
    lanes[own(LANE_BASE)] = base - control.stack_start;
    if forked {
        lanes[own(LANE_FORKED)] = 1u;
    }
    give_up_lists();
    if !loops_still_work() {
        fail(FAULT_LOOP_CUT, 0u);
    }
    if wakes {
        let still_busy = is_busy();
        atomicAdd(&busy_here, u32(still_busy));
        atomicAdd(&holding_here, u32(still_busy || lanes[own(LANE_OUTBOX)] != 0u));
        atomicAdd(&interactions_here, interactions);
        atomicAdd(&fuel_here, used);
    }
}

@compute @workgroup_size(WORKGROUP)
fn reduce(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) index: u32) {
    lane = id.x;
    if lane < control.lanes {
        take_turn();
    }
    workgroupBarrier();
    if index == 0u && atomicLoad(&fuel_here) != 0u {
        atomicAdd(&control.busy, atomicLoad(&busy_here));
        atomicAdd(&control.holding, atomicLoad(&holding_here));
        atomicAdd(&control.interactions, atomicLoad(&interactions_here));
        atomicAdd(&control.fuel_used, atomicLoad(&fuel_here));
    }
}
