// What kernels do to nodes. Generated code has few branches, so each of these takes whether the lane is to do it.
// A class is always a constant here.

fn header_if(taken: bool, port: u32) -> u32 {
    return header_of(select(0u, port, taken));
}

fn field_if(taken: bool, node: u32, index: u32) -> u32 {
    var value = 0u;
    if taken {
        value = field(node, index);
    }
    return value;
}

fn share_if(taken: bool, value: u32) {
    share(select(0u, value, taken));
}

fn release_if(taken: bool, value: u32) {
    release(select(0u, value, taken));
}

fn allocate_if(taken: bool, size_class: u32) -> u32 {
    var block = 0u;
    if taken {
        block = allocate(size_class);
    }
    return block;
}

fn free_if(taken: bool, block: u32, size_class: u32) {
    if taken {
        free(block, size_class);
    }
}

// Whether the lane is to take a step that needs this room, and has it.
fn has_room_if(taken: bool, words: u32, releases: u32) -> bool {
    let lacks_words = taken & (words > region_end - region);
    let lacks = lacks_words | (taken & (logged + releases > sizes.log_capacity));
    wanted = select(wanted, words, lacks_words);
    return taken & !lacks;
}

// Whether a loop should stop so that `restock` can run, instead of cutting up new heap.
fn must_restock(size_class: u32) -> bool {
    return (free_list(size_class) == 0u) & ((spare_classes & (1u << size_class)) != 0u);
}

// The function of a closure that has this header. Anything else gives itself.
fn code_if(taken: bool, value: u32, header: u32) -> u32 {
    let is_closure = shape_in(header) >= SHAPE_CLOSURE;
    return select(value, field_if(taken & is_closure, value, 0u), is_closure);
}

fn is_closure_of(code: u32, header: u32, function: u32, captures: u32) -> bool {
    return (code == function) & (shape_in(header) == select(SHAPE_CLOSURE + 1u + captures, SHAPE_NONE, captures == 0u));
}
