// Rings through which lanes hand each other tasks and free lists.
//
// A lane may only take what was there at the last tick, so all that an item leads to was written in an earlier
// dispatch. Takers and givers may push `head` and `tail` too far. They then get nothing, and the tick puts both back.

fn ring_slot(queue: u32, position: u32) -> u32 {
    return queue * sizes.queue_capacity + (position & (sizes.queue_capacity - 1u));
}

// The next item, or 0.
fn take(queue: u32) -> u32 {
    let position = atomicAdd(&control.queues[queue].head, 1u);
    var item = 0u;
    if i32(control.queues[queue].limit - position) > 0 {
        item = control.slots[ring_slot(queue, position)];
    }
    return item;
}

// Says whether the ring had room.
fn give(queue: u32, item: u32) -> bool {
    let position = atomicAdd(&control.queues[queue].tail, 1u);
    let oldest = control.queues[queue].limit - control.queues[queue].waiting;
    let fits = position - oldest < sizes.queue_capacity;
    if fits {
        control.slots[ring_slot(queue, position)] = item;
    }
    return fits;
}
