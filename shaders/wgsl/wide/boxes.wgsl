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
    let boxed = allocate(u32(ty >= TYPE_U64));
    fill_box(boxed, ty, bits, owners);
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

// An integer is sign-extended, and an f24 has the bits of its f32. The type is `NONE` for what is no number.
struct Number {
    ty: u32,
    bits: Long,
}

fn is_float_type(ty: u32) -> bool { return ty % 3u == 2u; }
fn is_signed_type(ty: u32) -> bool { return ty % 3u == 1u; }
fn width_of(ty: u32) -> u32 { return select(select(24u, 32u, ty >= TYPE_U32), 64u, ty >= TYPE_U64); }
fn is_below_zero(n: Number) -> bool { return is_signed_type(n.ty) & has_top_bit(n.bits); }

// The number that has the low bits of these, as an array stores them.
fn number_from(ty: u32, bits: Long) -> Number {
    let spare = 64u - width_of(ty);
    let raised = long_left(bits, spare);
    let signs = select(Long(), ~Long(), is_signed_type(ty) & has_top_bit(raised));
    return Number(ty, long_right(raised ^ signs, select(spare, 32u, ty == TYPE_F24)) ^ signs);
}

// The bits that an array stores.
fn stored_bits(n: Number) -> Long {
    let narrow = select(long_low(n.bits) & MASK, long_low(n.bits) >> 8u, n.ty == TYPE_F24);
    return select(n.bits, long_of(narrow), n.ty < TYPE_U32);
}

fn number_at(ty: u32, address: u32) -> Number {
    var high = 0u;
    if ty >= TYPE_U64 {
        high = heap_load(address + 1u);
    }
    return number_from(ty, long(heap_load(address), high));
}

fn number_in(port: u32, header: u32) -> Number {
    let ty = type_of(port, header);
    if is_wide_shape(shape_in(header)) {
        return number_at(ty, address_of(port) + 1u + u32(ty >= TYPE_U64));
    }
    return number_from(ty, long_of(port));
}

fn narrow_port(n: Number) -> u32 {
    return (n.ty << 24u) | long_low(stored_bits(n));
}

// It takes up to four words.
fn port_for(n: Number) -> u32 {
    if n.ty < TYPE_U32 {
        return narrow_port(n);
    }
    restock(u32(n.ty >= TYPE_U64));
    return new_box_of(n.ty, n.bits, 1u);
}
