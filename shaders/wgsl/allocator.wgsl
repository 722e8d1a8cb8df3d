// Each lane has a free list for each class of block. An empty one is replaced by a list that another lane gave up, or
// else by a chunk from the top of the heap.

// Which of the lane's two sets of lists this shader uses.
var<private> free_lists: u32 = LANE_FREE;

// The address of a block, or 0 if there is none to be had in this round.
fn allocate(size_class: u32) -> u32 {
    let list = lane_word(free_lists + size_class);
    var block = lanes[list];
    if block == 0u {
        block = new_list(size_class, take(QUEUE_SPARE + size_class));
    }
    if block != 0u {
        lanes[list] = heap_load(address_of(block));
    }
    return address_of(block);
}

fn release_block(address: u32, size_class: u32) {
    let list = lane_word(free_lists + size_class);
    heap_store(address, lanes[list]);
    lanes[list] = node_at(address);
}

// A free list: `spare`, unless that is 0. Gives 0 if the heap is full.
fn new_list(size_class: u32, spare: u32) -> u32 {
    if spare != 0u {
        return spare;
    }
    let size = 2u << size_class;
    let words = max(size, CHUNK_WORDS);
    let start = claim_words(words);
    if start == 0u {
        return 0u;
    }
    var next = 0u;
    for (var end = start + words; end > start; end -= size) {
        heap_store(end - size, next);
        next = node_at(end - size);
    }
    return next;
}

// Moves the top of the heap, and gives where it was, or 0. A chunk may push it past the limit, and the tick puts it
// back. A larger block may not, as that would lose the words in between.
fn claim_words(words: u32) -> u32 {
    var start = atomicLoad(&control.top);
    if start + words <= control.heap_limit {
        if words == CHUNK_WORDS {
            start = atomicAdd(&control.top, words);
        } else if !atomicCompareExchangeWeak(&control.top, start, start + words).exchanged {
            return 0u;
        }
    }
    if start + words > control.heap_limit {
        atomicStore(&control.starved, 1u);
        return 0u;
    }
    return start;
}

// Now and then, and whenever memory is short, lets the other lanes have what this one has freed.
fn give_up_lists() {
    let due = control.stopped == 0u && (control.round % 8u == 0u || control.starved_rounds != 0u);
    for (var size_class = select(CLASSES, 0u, due); size_class < CLASSES; size_class++) {
        let list = lane_word(free_lists + size_class);
        let head = lanes[list];
        if head != 0u && give(QUEUE_SPARE + size_class, head) {
            lanes[list] = 0u;
        }
    }
}
