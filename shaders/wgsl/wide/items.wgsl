// Reading and writing the items of arrays whose layout is not known until then. Indices here are in range.
//
// It needs `ctor_of` for the packed constructors, and `packed_field`.

// What is known of the items of an array.
struct Items {
    code: u32,
    // The words of one. It is 0 for bytes.
    words: u32,
    start: u32,
}

fn items_of(its_array: u32) -> Items {
    let code = word_of(its_array, ARRAY_LAYOUT);
    return Items(code, item_words(code), address_of(its_array) + ARRAY_ITEMS);
}

// The word that an item starts in.
fn item_address(items: Items, index: u32) -> u32 {
    return items.start + select(index * items.words, index / 4u, items.code == LAYOUT_BYTES);
}

fn kind_for(value: u32) -> u32 {
    return kind_with(value, header_of(value));
}

fn layout_for(value: u32, header: u32) -> u32 {
    let shape = shape_in(header);
    if !is_ctor(shape) {
        return min(type_of(value, header), LAYOUT_VALUES);
    }
    var fits = ctor_of(shape).w != 0u;
    for (var index = 0u; fits && index < ctor_of(shape).x; index++) {
        fits = kind_for(field(value, index)) == packed_field(shape, index).y;
        fuel--;
    }
    return select(LAYOUT_VALUES, shape, fits);
}

fn item_kind(items: Items, index: u32) -> u32 {
    var value = 0u;
    if items.code == LAYOUT_VALUES {
        value = heap_load(item_address(items, index));
    }
    return select(kind_for(value), items.code, items.code != LAYOUT_VALUES && items.code != LAYOUT_BYTES);
}

// How many fields an item has if it is a packed record, and otherwise 0.
fn packed_fields(items: Items) -> u32 {
    return select(0u, ctor_of(max(items.code, SHAPE_FIRST_CTOR)).x, is_ctor(items.code));
}

// An item, or `only` one of its fields, with an owner added.
fn read_item(items: Items, index: u32, fields: u32, only: u32, takes: bool) -> u32 {
    let address = item_address(items, index);
    if items.code == LAYOUT_BYTES {
        return byte_at(items.start, index);
    }
    if items.code == LAYOUT_VALUES {
        var value = heap_load(address);
        if only != NONE {
            value = field(value, only);
        } else if takes {
            heap_store(address, 0u);
        }
        share(select(value, 0u, takes));
        return value;
    }
    var record = 0u;
    if fields != 0u && only == NONE {
        restock(class_of(1u + fields));
        record = allocate(class_of(1u + fields));
        set_word(record, 0u, items.code);
    }
    var value = 0u;
    for (var part = 0u; part < select(1u, fields, record != 0u); part++) {
        var place = vec2(0u, items.code);
        if fields != 0u {
            place = packed_field(items.code, select(only, part, only == NONE));
        }
        value = port_for(number_at(place.y, address + place.x));
        if record != 0u {
            set_field(record, part, value);
        }
        fuel--;
    }
    return select(value, record, record != 0u);
}

fn write_item(items: Items, index: u32, fields: u32, value: u32) {
    let address = item_address(items, index);
    if items.code == LAYOUT_BYTES {
        set_byte(items.start, index, value);
    } else if items.code == LAYOUT_VALUES {
        heap_store(address, value);
    } else {
        var at = address;
        for (var part = 0u; part < max(fields, 1u); part++) {
            var port = value;
            if fields != 0u {
                port = field(value, part);
            }
            let number = number_in(port, header_of(port));
            heap_store(at, long_low(stored_bits(number)));
            if number.ty >= TYPE_U64 {
                heap_store(at + 1u, long_high(number.bits));
            }
            at += 1u + u32(number.ty >= TYPE_U64);
            fuel--;
        }
    }
}

fn copy_items(to: Items, at: u32, source: Items, start: u32, count: u32, shares: bool) {
    let turns = count * max(to.words, 1u);
    for (var turn = 0u; turn < turns; turn++) {
        if to.code == LAYOUT_BYTES {
            set_byte(to.start, at + turn, byte_at(source.start, start + turn));
        } else {
            let word = heap_load(item_address(source, start) + turn);
            heap_store(item_address(to, at) + turn, word);
            share(select(0u, word, shares && to.code == LAYOUT_VALUES));
        }
    }
    fuel -= i32(turns);
}
