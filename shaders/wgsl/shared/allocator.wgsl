// A lane has a free list for each class of block, and a region of new heap to cut blocks from when a list is empty.
//
// Allocating cannot fail: a step first asks `has_room` for all that it may need, and `schedule` replaces a region that
// is too small. A lane that frees more than it allocates gives its lists up, so that the others use them.

// A bit for each class that may still have a list on its queue.
var<private> spare_classes: u32;

fn free_list(size_class: u32) -> u32 {
    var head = small_lists[size_class % 4u];
    if size_class >= 4u {
        head = own_word(SLOT_FREE, size_class);
    }
    return head;
}

// The list has grown by `growth` blocks.
fn set_free_list(size_class: u32, head: u32, growth: i32) {
    let is_it = vec4(0u, 1u, 2u, 3u) == vec4(size_class);
    small_lists = select(small_lists, vec4(head), is_it);
    surplus += select(vec4(0), vec4(growth), is_it);
    if size_class >= 4u {
        set_own_word(SLOT_FREE, size_class, head);
    }
}

// Replaces an empty list with one that another lane gave up, if there is one.
fn restock(size_class: u32) {
    if free_list(size_class) == 0u && (spare_classes & (1u << size_class)) != 0u {
        let head = take(QUEUE_SPARE + size_class);
        set_free_list(size_class, head, 0);
        spare_classes &= ~select(0u, 1u << size_class, head == 0u);
    }
}

// A block of `2 << size_class` words, as a node's port.
fn allocate(size_class: u32) -> u32 {
    var block = free_list(size_class);
    if block != 0u {
        set_free_list(size_class, word_of(block, 0u), -1);
    } else {
        block = node_at(region);
        region += 2u << size_class;
    }
    return block;
}

// The block may be given as a wire. Only its first word changes.
fn free(block: u32, size_class: u32) {
    set_word(block, 0u, free_list(size_class));
    set_free_list(size_class, NODE_TAG | (block & ADDRESS_MASK), 1);
}

// Puts a task in the backlog: a redex, or a frame and `EMPTY`. It takes `CELL_WORDS`.
fn add_task(left: u32, right: u32) {
    let cell = allocate(CELL_CLASS);
    set_word(cell, CELL_NEXT, backlog);
    set_word(cell, CELL_LEFT, left);
    set_word(cell, CELL_RIGHT, right);
    backlog = cell;
}

// A frame whose registers are yet to be set.
fn new_frame(registers: u32, waiting: u32, start: u32, its_parent: u32, its_caller: u32) -> u32 {
    let size_class = class_of(FRAME_REGISTERS + registers);
    restock(size_class);
    let frame = allocate(size_class);
    set_word(frame, FRAME_HEADER, registers + waiting * ONE_WAITING);
    set_word(frame, FRAME_PC, start);
    set_word(frame, FRAME_PARENT, its_parent);
    set_word(frame, FRAME_CALLER, its_caller);
    return frame;
}
