// Rings through which lanes hand each other work and free memory.
//
// A lane may only take what was there at the last tick, so all that an item leads to was written in an earlier round.
// Takers and givers may push `head` and `tail` too far. They then get nothing, and the tick puts both back.

const NO_SLOT = 0xFFFFFFFFu;

fn slot_of(queue: u32, position: u32) -> u32 {
    return control.queues[queue].start + (position & (control.queues[queue].capacity - 1u));
}

// The next item, or 0.
fn take(queue: u32) -> u32 {
    let limit = control.queues[queue].limit;
    if i32(limit - atomicLoad(&control.queues[queue].head)) <= 0 {
        return 0u;
    }
    let position = atomicAdd(&control.queues[queue].head, 1u);
    if i32(limit - position) <= 0 {
        return 0u;
    }
    return control.slots[slot_of(queue, position)];
}

// A slot that must be filled in this round, or NO_SLOT if the ring is full.
fn claim(queue: u32) -> u32 {
    let position = atomicAdd(&control.queues[queue].tail, 1u);
    let oldest = control.queues[queue].limit - control.queues[queue].waiting;
    return select(NO_SLOT, slot_of(queue, position), position - oldest < control.queues[queue].capacity);
}

fn fill(slot: u32, item: u32) {
    control.slots[slot] = item;
}

fn give(queue: u32, item: u32) -> bool {
    let slot = claim(queue);
    if slot != NO_SLOT {
        fill(slot, item);
    }
    return slot != NO_SLOT;
}
