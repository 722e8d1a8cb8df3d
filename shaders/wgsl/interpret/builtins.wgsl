// The interpreter's builtins, as `hvm_net::rules::Builtin` defines them. An instruction's detail is the builtin, and
// then sets of its arguments: those that it owns, looks at, wants to be arrays, and wants to be numbers.

// The word of a packed record that a field starts at, and its type.
fn packed_field(shape: u32, index: u32) -> vec2u {
    let entry = code_word(ctor_of(shape).z + index);
    return vec2(entry / TYPES, entry % TYPES);
}

fn argument(i: Instruction, index: u32) -> u32 {
    return peek(code_word(i.inputs + index));
}

fn number_argument(i: Instruction, index: u32) -> u32 {
    let port = argument(i, index);
    return long_low(number_in(port, header_of(port)).bits);
}

// Says whether the fallback is to run.
fn step_builtin(i: Instruction, ports: vec2u, header: u32, a: Number, b: Number) -> bool {
    var waits = false;
    var wrong = NONE;
    for (var index = i.input_count - 2u; index != NONE; index--) {
        let port = argument(i, index);
        let its_header = header_of(port);
        let is_reference = kind_of(port) == KIND_REF || kind_of(port) == KIND_LINEAR_REF;
        waits |= is_among(i, ARGUMENTS_SEEN, index) && (is_reference || shape_in(its_header) == SHAPE_BOX);
        let is_no_array = is_among(i, ARGUMENTS_ARRAYS, index) && shape_in(its_header) != SHAPE_ARRAY;
        let is_no_number = is_among(i, ARGUMENTS_NUMBERS, index) && type_of(port, its_header) == NONE;
        wrong = select(wrong, index, is_no_array || is_no_number);
    }
    if waits && i.rule != NONE {
        return true;
    }
    var result = 0u;
    // The owned arguments that are to be released.
    var unused = 0xFFu;
    if wrong == NONE {
        result = run_builtin(i, ports, header, a, b, &unused);
    } else if kind_of(argument(i, wrong)) != KIND_ERA {
        misuse(select(FAULT_NOT_AN_INTEGER, FAULT_NOT_AN_ARRAY, is_among(i, ARGUMENTS_ARRAYS, wrong)), i, vec4u());
    } else if has_room(0u, i.input_count, 0u) {
        result = argument(i, wrong);
    }
    if fuel <= STOPPED_EARLY {
        return false;
    }
    for (var index = 0u; index + 1u < i.input_count; index++) {
        let input = code_word(i.inputs + index);
        let is_unused = is_among(i, ARGUMENTS_OWNED, index) && ((unused >> index) & 1u) != 0u;
        share(select(0u, peek(input), adds_owner(input) && !is_unused));
        release(select(0u, peek(input), !adds_owner(input) && is_unused));
    }
    finish_step(i, result);
    return false;
}

fn run_builtin(i: Instruction, ports: vec2u, header: u32, a: Number, b: Number, unused: ptr<function, u32>) -> u32 {
    let builtin = i.detail % ARGUMENTS_OWNED;
    let first = ports.x;
    let index = long_low(b.bits);
    var items = Items();
    if is_among(i, ARGUMENTS_ARRAYS, 0u) {
        items = items_of(first);
    }
    let fields = packed_fields(items);
    if !has_room(4u + 6u * fields, 4u, 0u) || !is_in_range(i, builtin, first, b) {
        return 0u;
    }

    // A builtin gives a port, or a number, or some fields of an item.
    var port = first;
    var number = Number(NONE, Long());
    *unused = 0u;
    switch builtin {
        case BUILTIN_KIND: { port = kind_with(first, header); }
        case BUILTIN_ITEM_KIND: { port = item_kind(items, index); }
        case BUILTIN_ARITY: { port = select(fields_of(shape_in(header)), 0u, header == NO_HEADER); }
        case BUILTIN_FIELD: {
            port = field(first, index);
            share(port);
        }
        case BUILTIN_BITS: { number = Number(TYPE_U64, canonical_bits(a)); }
        case BUILTIN_COS, BUILTIN_FLOOR: {
            let is_double = a.ty == TYPE_F64;
            number = Number(a.ty, select(long_of(f32_floor(long_low(a.bits))), f64_floor(a.bits), is_double));
            if builtin == BUILTIN_COS {
                number.bits = float_function(NONE, is_double, a.bits, a.bits);
            }
        }
        case BUILTIN_LAYOUT_FOR: { port = layout_for(first, header); }
        case BUILTIN_ALLOCATE: { port = new_array(first, index); }
        case BUILTIN_LAYOUT: { port = items.code; }
        case BUILTIN_LENGTH, BUILTIN_CAPACITY: {
            number = Number(TYPE_U32, long_of(word_of(first, select(ARRAY_LENGTH, ARRAY_CAPACITY, builtin == BUILTIN_CAPACITY))));
        }
        case BUILTIN_GET, BUILTIN_PEEK, BUILTIN_TAKE, BUILTIN_ITEM_FIELD: {
            var only = NONE;
            if builtin == BUILTIN_ITEM_FIELD {
                only = argument(i, 2u);
            }
            port = read_item(items, index, fields, only, builtin == BUILTIN_TAKE);
        }
        case BUILTIN_IS_UNIQUE: {
            port = u32(is_unique(header));
            // The owners that this lane has given up must be gone first, or an array would be copied for nothing.
            fuel = select(fuel, STOPPED_EARLY, port == 0u && header < IMMORTAL && logged != 0u);
        }
        case BUILTIN_SET, BUILTIN_INIT: {
            if builtin == BUILTIN_SET && items.code == LAYOUT_VALUES {
                release(heap_load(item_address(items, index)));
            }
            write_item(items, index, fields, argument(i, 2u));
            *unused = select(4u, 0u, items.code == LAYOUT_VALUES);
            port = select(first, ports.y, builtin == BUILTIN_INIT);
            share(select(0u, port, builtin == BUILTIN_INIT));
        }
        case BUILTIN_COPY, BUILTIN_MOVE: {
            let count = number_argument(i, 4u);
            copy_items(items, index, items_of(argument(i, 2u)), number_argument(i, 3u), count, builtin == BUILTIN_COPY);
            number = Number(TYPE_U32, long_of(index + count));
        }
        case BUILTIN_RESIZE: { set_word(first, ARRAY_LENGTH, index); }
        case BUILTIN_OWN, default: {}
    }
    if number.ty != NONE && fuel > STOPPED_EARLY {
        port = port_for(number);
    }
    return port;
}

// Checks the second argument, if it is an index or a length.
fn is_in_range(i: Instruction, builtin: u32, first: u32, b: Number) -> bool {
    let is_checked = ((BUILTINS_CHECKED >> builtin) & 1u) != 0u;
    let is_length = builtin == BUILTIN_ALLOCATE;
    if !is_checked && !is_length && ((BUILTINS_INDEXED >> builtin) & 1u) == 0u {
        return true;
    }
    var bound = 0u;
    if !is_length {
        bound = word_of(first, select(ARRAY_CAPACITY, ARRAY_LENGTH, is_checked));
    }
    let fits = !is_float_type(b.ty) && long_high(b.bits) == 0u && (is_length || long_low(b.bits) < bound);
    if !fits {
        let fault = select(select(FAULT_INDEX, FAULT_LENGTH, is_length), FAULT_NOT_AN_INTEGER, is_float_type(b.ty));
        misuse(fault, i, vec4(long_low(b.bits), long_high(b.bits), u32(is_below_zero(b)), bound));
    }
    return fits;
}

fn canonical_bits(n: Number) -> Long {
    let single = long_right(f32_bits(long_low(n.bits)), select(0u, 8u, n.ty == TYPE_F24));
    let whole = n.bits & long_right(~Long(), 64u - width_of(n.ty));
    return select(whole, select(single, f64_bits(n.bits), n.ty == TYPE_F64), is_float_type(n.ty));
}

// An array of up to a chunk is a block. For a larger one the lane asks the tick, and tries again in the next round.
fn new_array(code: u32, capacity: u32) -> u32 {
    let words = array_words(code, capacity);
    var block = 0u;
    if words > RUN_CHUNK {
        let run = lanes[slot(SLOT_RUN)];
        let is_granted = run.y != 0u && run.z == 0u;
        lanes[slot(SLOT_RUN)] = select(select(run, vec4(whole_chunks(words), 0u, 0u, 0u), run.x == 0u), vec4u(), is_granted);
        if !is_granted {
            fuel = STOPPED_EARLY;
            return 0u;
        }
        block = node_at(run.y);
    } else {
        restock(class_of(words));
        if free_list(class_of(words)) == 0u && !has_room(2u << class_of(words), 0u, 0u) {
            return 0u;
        }
        block = allocate(class_of(words));
    }
    set_word(block, 0u, SHAPE_ARRAY);
    set_word(block, ARRAY_LAYOUT, code);
    set_word(block, ARRAY_LENGTH, 0u);
    set_word(block, ARRAY_CAPACITY, capacity);
    return block;
}
