// Between two rounds: opens the queues to what was given, sees whether the run is over, and plans the next round.

var<workgroup> queued: atomic<u32>;

// Undoes the claims that failed, and gives the queue's length.
fn settle(queue: u32) -> u32 {
    let limit = control.queues[queue].limit;
    let oldest = limit - control.queues[queue].waiting;
    let head = oldest + min(atomicLoad(&control.queues[queue].head) - oldest, limit - oldest);
    let tail = oldest + min(atomicLoad(&control.queues[queue].tail) - oldest, control.queues[queue].capacity);
    atomicStore(&control.queues[queue].head, head);
    atomicStore(&control.queues[queue].tail, tail);
    control.queues[queue].limit = tail;
    control.queues[queue].waiting = tail - head;
    return tail - head;
}

// While lanes lack work, busy ones are asked to give some away, and rounds are short for as long as they do.
fn plan(busy: u32, tasks: u32) {
    let idle = control.lanes - busy;
    let wanted = idle + control.lanes;
    control.hunger = (wanted - min(wanted, tasks)) * 128u / max(busy, 1u);
    let short = tasks != 0u && idle > tasks + control.lanes / 4u;
    control.fuel = clamp(select(control.fuel * 2u, control.fuel / 4u, short), control.least_fuel, control.most_fuel);
}

fn close_round(tasks: u32) {
    let busy = atomicExchange(&control.busy, 0u);
    let kernel_busy = atomicExchange(&control.kernel_busy, 0u);
    let holding = atomicExchange(&control.holding, 0u) + kernel_busy + atomicLoad(&queued);
    let interactions = atomicExchange(&control.interactions, 0u);
    control.interactions_low += interactions;
    atomicAdd(&control.interactions_high, u32(control.interactions_low < interactions));
    control.fuel_offered += control.fuel * control.lanes;
    control.width += busy + kernel_busy + atomicLoad(&queued);
    control.kernel_busy_before = kernel_busy;
    control.round++;
    control.starved_rounds = (control.starved_rounds + 1u) * atomicExchange(&control.starved, 0u);
    atomicMin(&control.top, control.heap_limit);
    plan(busy, tasks);

    if atomicLoad(&control.fault) != 0u {
        control.stopped = STOP_FAULT;
    } else if holding == 0u {
        control.stopped = STOP_DONE;
    } else if control.starved_rounds > control.patience {
        control.stopped = STOP_STARVED;
    } else if atomicLoad(&control.fuel_used) > control.budget {
        control.stopped = STOP_SPENT;
    }
}

// An invocation for each queue. The first, which has the queue of tasks, also closes the round.
@compute @workgroup_size(QUEUES)
fn tick(@builtin(local_invocation_index) queue: u32) {
    let waiting = settle(queue);
    if queue < QUEUE_SPARE {
        atomicAdd(&queued, waiting);
    }
    workgroupBarrier();
    if queue == QUEUE_TASKS && control.stopped == 0u {
        close_round(waiting);
    }
}
