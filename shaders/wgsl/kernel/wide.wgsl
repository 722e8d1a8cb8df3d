// What kernels do to wide numbers and arrays. A number stays unboxed until it leaves the state that computed it.

fn box_if(taken: bool, ty: u32, bits: Long, owners: u32) -> u32 {
    var boxed = 0u;
    if taken {
        boxed = new_box_of(ty, bits, owners);
    }
    return boxed;
}

fn drop_number_if(taken: bool, port: u32) {
    drop_number(select(0u, port, taken));
}

// An item, or `only` one of its fields, if that is a number.
fn number_among(items: Items, index: u32, only: u32) -> Number {
    let address = item_address(items, index);
    if items.code == LAYOUT_BYTES {
        return Number(TYPE_U24, long_of(byte_at(items.start, index)));
    }
    if items.code == LAYOUT_VALUES {
        var value = heap_load(address);
        if only != NONE {
            value = field(value, only);
        }
        return number_in(value, header_of(value));
    }
    var place = vec2(0u, select(items.code, NONE, is_ctor(items.code)));
    if only != NONE {
        place = packed_field(items.code, only);
    }
    return number_at(place.y, address + place.x);
}

// Gives a number to a place that holds nothing. It takes up to four words.
fn write_number(items: Items, index: u32, number: Number) {
    let address = item_address(items, index);
    if items.code == LAYOUT_BYTES {
        set_byte(items.start, index, long_low(number.bits));
    } else if items.code == LAYOUT_VALUES {
        heap_store(address, port_for(number));
    } else {
        heap_store(address, long_low(stored_bits(number)));
        if number.ty >= TYPE_U64 {
            heap_store(address + 1u, long_high(number.bits));
        }
    }
}

// The same for any value, which it owns.
fn write_value(items: Items, index: u32, value: u32) {
    write_item(items, index, packed_fields(items), value);
    release_if(items.code != LAYOUT_VALUES, value);
}

fn release_item(items: Items, index: u32) {
    if items.code == LAYOUT_VALUES {
        release(heap_load(item_address(items, index)));
    }
}

// Where a call of a range's rule goes. A long range leaves the kernel, as it may be a plain dispatch.
fn range_start(start: u32, index: u32, end: u32) -> u32 {
    return select(start, PAUSED + start, items_between(index, end) >= control.least_range);
}

fn is_evaluated(port: u32, header: u32) -> bool {
    return (kind_of(port) != KIND_REF) & (kind_of(port) != KIND_LINEAR_REF) & (shape_in(header) != SHAPE_BOX);
}
