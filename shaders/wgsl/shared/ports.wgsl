// Ports and nodes, as in `hvm_net::port` and `hvm_net::node`.
//
// The heap's bindings are generated, with `heap_load`, `heap_store`, `heap_add` and `heap_exchange`. All are relaxed
// atomics: they order nothing, and only the end of a dispatch makes a lane's writes visible to the others.

// What `header_of` gives for a port that has no shape. No node has its shape, and it is not unique.
const NO_HEADER = IMMORTAL | SHAPE_NONE;

fn kind_of(port: u32) -> u32 {
    return port >> 24u;
}

fn is_number(port: u32) -> bool {
    return port < ERA;
}

// A number or `*` gives itself when it is applied or taken apart.
fn spreads(port: u32) -> bool {
    return kind_of(port) <= KIND_ERA;
}

fn is_immediate(port: u32) -> bool {
    return port < WIRE_TAG;
}

fn is_wire(port: u32) -> bool {
    return port >> 30u == 1u;
}

fn is_node(port: u32) -> bool {
    return port >= NODE_TAG;
}

fn address_of(port: u32) -> u32 {
    return (port & ADDRESS_MASK) << 1u;
}

fn node_at(address: u32) -> u32 {
    return NODE_TAG | (address >> 1u);
}

// The wire whose cell is the first word of this block.
fn as_wire(block: u32) -> u32 {
    return block ^ (NODE_TAG | WIRE_TAG);
}

// The class of the least block that holds this many words.
fn class_of(words: u32) -> u32 {
    return firstLeadingBit((max(words, 1u) - 1u) | 1u);
}

// A word of a block. A node's header and a wire's cell are word 0.
fn word_of(block: u32, index: u32) -> u32 {
    return heap_load(address_of(block) + index);
}

fn set_word(block: u32, index: u32, word: u32) {
    heap_store(address_of(block) + index, word);
}

fn field(node: u32, index: u32) -> u32 {
    return word_of(node, 1u + index);
}

fn set_field(node: u32, index: u32, port: u32) {
    set_word(node, 1u + index, port);
}

// A node's header. An atom has that of a constant of its shape.
fn header_of(port: u32) -> u32 {
    var header = select(NO_HEADER, IMMORTAL | (port & MASK), kind_of(port) == KIND_ATOM);
    if is_node(port) {
        header = word_of(port, 0u);
    }
    return header;
}

fn shape_in(header: u32) -> u32 {
    return header & SHAPE_MASK;
}

fn is_unique(header: u32) -> bool {
    return header < ONE_OWNER;
}

fn is_ctor(shape: u32) -> bool {
    return shape - SHAPE_FIRST_CTOR < SHAPE_NONE - SHAPE_FIRST_CTOR;
}

// An array or a wide number.
fn is_flat(shape: u32) -> bool {
    return shape - SHAPE_ARRAY < SHAPE_FIRST_CTOR - SHAPE_ARRAY;
}

fn is_wide_shape(shape: u32) -> bool {
    return shape - SHAPE_FIRST_WIDE < SHAPE_FIRST_CTOR - SHAPE_FIRST_WIDE;
}

// What an array that is larger than a chunk takes.
fn whole_chunks(words: u32) -> u32 {
    return (words + RUN_CHUNK - 1u) & ~(RUN_CHUNK - 1u);
}

// How many turns a range has left, given its first two arguments. It is 0 if they are not u32s.
fn items_between(index: u32, end: u32) -> u32 {
    var count = 0u;
    if shape_in(header_of(index)) == SHAPE_FIRST_WIDE && shape_in(header_of(end)) == SHAPE_FIRST_WIDE {
        count = field(end, 0u) - min(field(index, 0u), field(end, 0u));
    }
    return count;
}

// An item of an array of bytes, whose items start at this address.
fn byte_at(items: u32, index: u32) -> u32 {
    return (heap_load(items + index / 4u) >> (index % 4u * 8u)) & 0xFFu;
}

fn set_byte(items: u32, index: u32, byte: u32) {
    heap_store(items + index / 4u, insertBits(heap_load(items + index / 4u), byte, index % 4u * 8u, 8u));
}
