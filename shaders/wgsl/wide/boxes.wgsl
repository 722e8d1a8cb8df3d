// Wide numbers in their boxes, as in `hvm_net::node::wide`. A type is one of the `TYPE` constants.

// The type of a number that has this header, or `NONE`.
fn type_of(port: u32, header: u32) -> u32 {
    let wide = shape_in(header) - SHAPE_FIRST_WIDE + TYPE_U32;
    return select(select(NONE, wide, is_wide_shape(shape_in(header))), kind_of(port), is_number(port));
}

fn has_type(header: u32, ty: u32) -> bool {
    return shape_in(header) == SHAPE_FIRST_WIDE + ty - TYPE_U32;
}

// As `Builtin::Kind`.
fn kind_with(port: u32, header: u32) -> u32 {
    let shape = shape_in(header);
    let other = select(select(VALUE_OPAQUE, VALUE_TUPLE, shape == SHAPE_TUPLE), VALUE_ARRAY, shape == SHAPE_ARRAY);
    return min(type_of(port, header), select(other, shape, is_ctor(shape)));
}

// It takes four words.
fn new_box_of(ty: u32, bits: Long, owners: u32) -> u32 {
    let size_class = u32(ty >= TYPE_U64);
    let boxed = allocate(size_class);
    set_word(boxed, 0u, SHAPE_FIRST_WIDE + ty - TYPE_U32 + (owners - 1u) * ONE_OWNER);
    set_word(boxed, 1u + size_class, long_low(bits));
    if size_class == 1u {
        set_word(boxed, 3u, long_high(bits));
    }
    return boxed;
}

// Removes an owner of a number. A box that has no other is freed at once, to be used for the next result.
fn drop_number(port: u32) {
    let header = header_of(port);
    if is_unique(header) {
        free(port, u32(header >= SHAPE_FIRST_LONG));
    } else if header < IMMORTAL {
        release(port);
    }
}
