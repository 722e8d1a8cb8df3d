// What ends a round: it opens the queues to what was given, sees whether the run is over, and plans the next round.

// The workgroups of each executor's next dispatch, and then those of `collect` and `schedule`, as `x, y, z`.
@group(0) @binding(1) var<storage, read_write> dispatches: array<u32>;

@group(0) @binding(2) var<storage, read_write> lanes: array<vec4u>;

var<workgroup> spare_here: atomic<u32>;
var<workgroup> tallies_here: array<u32, TALLIES>;
var<workgroup> goes_on: u32;

// An invocation for each queue and for each tally. The first, which has the queue of tasks, also closes the round.
@compute @workgroup_size(WORKGROUP)
fn tick(@builtin(local_invocation_index) index: u32) {
    let is_running = control.stopped == 0u;
    var given = 0u;
    if is_running && index < QUEUES {
        given = settle(index);
        if index >= QUEUE_SPARE && control.queues[index].waiting != 0u {
            atomicOr(&spare_here, 1u << (index - QUEUE_SPARE));
        }
    }
    if is_running && index < TALLIES {
        tallies_here[index] = atomicExchange(&control.tallies[index], 0u);
        if index >= EXECUTOR_FIRST_PLAIN && index < EXECUTORS {
            pace_plain(index);
        }
    }
    storageBarrier();
    workgroupBarrier();
    if is_running && index == QUEUE_TASKS {
        close_round(control.queues[QUEUE_TASKS].waiting, given);
        goes_on = u32(control.stopped == 0u);
    }
    workgroupBarrier();
    if is_running && index <= EXECUTORS {
        var invocations = control.sizes.lanes;
        if index < EXECUTORS {
            invocations = tallies_here[index];
            control.routed[index] = invocations;
        }
        var groups = vec3((invocations + WORKGROUP - 1u) / WORKGROUP, 1u, 1u);
        if index >= EXECUTOR_FIRST_PLAIN && index < EXECUTORS {
            let stride = control.paces[index - EXECUTOR_FIRST_PLAIN].stride;
            groups = vec3(stride / WORKGROUP, clamp(invocations, 1u, RANGES_PER_LAYER), invocations / RANGES_PER_LAYER + 1u);
        }
        dispatches[3u * index] = goes_on * groups.x;
        dispatches[3u * index + 1u] = groups.y;
        dispatches[3u * index + 2u] = groups.z;
    }
}

// Plans the next dispatch of a range kernel or a tree kernel. Loops that ran out of turns get more in the next try.
fn pace_plain(executor: u32) {
    let pace = &control.paces[executor - EXECUTOR_FIRST_PLAIN];
    let is_tree = (*pace).is_tree != 0u;
    let trouble = atomicExchange(&(*pace).trouble, 0u);
    let is_too_long = trouble != 0u && (*pace).turns >= select(MOST_ITEM_TURNS, MOST_LEAF_TURNS, is_tree);
    let is_wasteful = atomicMax(&(*pace).waste, 0) > i32(MOST_WASTE * control.sizes.lanes);
    if trouble >= TROUBLE_FAILED || is_too_long || is_wasteful {
        atomicOr(&control.failed_plain, 1u << executor);
        ask(ASK_RETIRE);
    } else if trouble != 0u {
        (*pace).turns *= 4u;
    }
    let items_each = max(RANGE_FUEL * control.most_fuel / max((*pace).turns, 16u), 1u);
    if is_tree {
        // The other lanes wait for a later round, so that this one stays short.
        tallies_here[executor] = min(tallies_here[executor], control.sizes.lanes / LANES_PER_TREE + 1u);
        (*pace).slice = items_each * WORKGROUP;
        (*pace).stride = min(tallies_here[executor], 1u) * WORKGROUP;
    } else {
        slice_ranges(executor, items_each);
    }
}

// A slice of each lane's range is run at a time, so that the dispatch takes about as long as any other.
fn slice_ranges(executor: u32, items_each: u32) {
    let pace = &control.paces[executor - EXECUTOR_FIRST_PLAIN];
    let lanes_each = max(control.sizes.lanes / max(tallies_here[executor], 1u), 1u);
    let slice = min(atomicExchange(&(*pace).longest, 0u), clamp(lanes_each * items_each, WORKGROUP, 0xFFFFu * WORKGROUP));
    // Short items are run a few to an invocation, which then looks at the arguments only once.
    let together = clamp(slice / lanes_each, 1u, select(1u, 16u, (*pace).turns <= LEAST_ITEM_TURNS));
    (*pace).slice = slice;
    (*pace).stride = (slice + together * WORKGROUP - 1u) / (together * WORKGROUP) * WORKGROUP;
}

// Undoes the claims that failed, and gives how many items are new.
fn settle(queue: u32) -> u32 {
    let limit = control.queues[queue].limit;
    let oldest = limit - control.queues[queue].waiting;
    let head = oldest + min(atomicLoad(&control.queues[queue].head) - oldest, limit - oldest);
    let tail = oldest + min(atomicLoad(&control.queues[queue].tail) - oldest, control.sizes.queue_capacity);
    atomicStore(&control.queues[queue].head, head);
    atomicStore(&control.queues[queue].tail, tail);
    control.queues[queue].limit = tail;
    control.queues[queue].waiting = tail - head;
    return tail - limit;
}

fn close_round(queued: u32, given: u32) {
    let busy = tallies_here[TALLY_BUSY];
    let interactions = tallies_here[TALLY_INTERACTIONS];
    control.interactions_low += interactions;
    atomicAdd(&control.interactions_high, u32(control.interactions_low < interactions));
    control.round++;
    var width = busy;
    for (var index = 0u; index < PLAIN_EXECUTORS; index++) {
        let groups = (control.paces[index].slice + WORKGROUP - 1u) / WORKGROUP * tallies_here[EXECUTOR_FIRST_PLAIN + index];
        width += groups * WORKGROUP;
        control.spent += groups * (max(control.paces[index].turns, 16u) / RANGE_FUEL);
    }
    control.range_rounds += u32(width != busy);
    control.width += min(width, control.sizes.lanes);
    control.spare_classes = atomicLoad(&spare_here);
    atomicMin(&control.top, control.heap_limit);
    serve_runs();
    // Once the marks have run out, no wire is taken for private.
    if tallies_here[EXECUTOR_NETS] != 0u && control.wire_mark != 0u {
        control.wire_mark = (control.wire_mark + 1u) & MASK;
    }
    plan(busy, queued, given);
    control.spent += (busy + 63u) / 64u * control.fuel;

    if atomicLoad(&control.faults) != 0u {
        control.stopped = STOP_FAULT;
    } else if atomicLoad(&control.asks) != 0u {
        control.stopped = STOP_ASKED;
    } else if tallies_here[TALLY_HOLDING] + queued == 0u {
        control.stopped = STOP_DONE;
    } else if atomicLoad(&control.starved) != 0u {
        control.stopped = STOP_STARVED;
    } else if control.spent > control.budget {
        control.stopped = STOP_SPENT;
    }
}

// Asks for tasks enough for the idle lanes and for those that will soon finish theirs. Rounds are short while work is
// spreading, or while many lanes stop early and wait for the others.
fn plan(busy: u32, queued: u32, given: u32) {
    let idle = control.sizes.lanes - busy;
    let wanted = idle + tallies_here[TALLY_TOOK_TASK] + control.sizes.lanes / 16u;
    control.hunger = min((wanted - min(wanted, queued)) * 256u / max(busy, 1u), MOST_GIVEN * 128u);
    control.narrow = u32(idle > queued + control.sizes.lanes / 2u);
    let stopped_early = tallies_here[TALLY_STOPPED_EARLY];
    var fuel = control.fuel;
    if given != 0u && idle > control.sizes.lanes / 4u {
        fuel /= 2u;
    } else if stopped_early > busy / 2u && busy >= WORKGROUP {
        fuel -= fuel / 4u;
    } else if stopped_early <= busy / 4u || busy < WORKGROUP {
        fuel += fuel / 2u + 1u;
    }
    control.fuel = clamp(fuel, control.least_fuel, control.most_fuel);
}
