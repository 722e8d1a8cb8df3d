// What the lanes, the tick and the host tell each other. `control.rs` mirrors these structs and explains each field.
//
// During a round the plain fields are only read, and the atomic ones only gather reports for the next tick.

struct Queue {
    head: atomic<u32>,
    tail: atomic<u32>,
    limit: u32,
    waiting: u32,
    start: u32,
    capacity: u32,
}

struct Control {
    lanes: u32,
    lanes_start: u32,
    lane_words: u32,
    stack_start: u32,
    stack_limit: u32,
    least_fuel: u32,
    most_fuel: u32,
    heap_limit: u32,
    patience: u32,
    draining: u32,
    budget: u32,

    stopped: u32,
    round: u32,
    fuel: u32,
    hunger: u32,
    starved_rounds: u32,
    kernel_busy_before: u32,

    interactions_low: u32,
    interactions_high: atomic<u32>,
    fuel_offered: u32,
    width: u32,

    top: atomic<u32>,
    starved: atomic<u32>,
    fault: atomic<u32>,
    fault_site: atomic<u32>,
    holding: atomic<u32>,
    busy: atomic<u32>,
    kernel_busy: atomic<u32>,
    interactions: atomic<u32>,
    fuel_used: atomic<u32>,

    queues: array<Queue, QUEUES>,
    slots: array<u32>,
}

@group(0) @binding(0) var<storage, read_write> control: Control;

// Ends the run. Of several divisions by zero, the first is the one that is reported.
fn fail(fault: u32, site: u32) {
    if atomicMax(&control.fault, fault) < fault && fault == FAULT_DIVISION {
        atomicStore(&control.fault_site, site);
    }
}

// A kernel's lane calls this once, at the end of its round. It is busy if it still holds work.
fn report_kernel(busy: bool, interactions: u32) {
    if busy {
        atomicAdd(&control.kernel_busy, 1u);
    }
    // Kernels can wrap a round's count.
    if interactions != 0u && atomicAdd(&control.interactions, interactions) > ~interactions {
        atomicAdd(&control.interactions_high, 1u);
    }
}
