// Ports and addresses, as in `hvm_net::port`, and the words that belong to one lane.
//
// The heap's bindings are generated, with `heap_load`, `heap_store`, `heap_add`, `heap_or` and `heap_exchange`. All are
// relaxed atomics: they order nothing, and only the end of a round makes a lane's writes visible to the others.

// The program's tables, which nobody writes, and then each lane's own words.
@group(0) @binding(1) var<storage, read_write> lanes: array<u32>;

var<private> lane: u32;

fn address_of(port: u32) -> u32 {
    return (port & ADDRESS_MASK) << 1u;
}

fn node_at(address: u32) -> u32 {
    return NODE_TAG | (address >> 1u);
}

fn class_of(words: u32) -> u32 {
    return firstLeadingBit((max(words, 1u) - 1u) | 1u);
}

// Where this lane's first word is. Lanes are interleaved, so that neighbours touch neighbouring words.
fn lane_origin() -> u32 {
    return control.lanes_start + lane / INTERLEAVE * INTERLEAVE * control.lane_words + lane % INTERLEAVE;
}

fn lane_word(word: u32) -> u32 {
    return lane_origin() + word * INTERLEAVE;
}
