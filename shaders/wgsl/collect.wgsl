// What follows the executors: each lane hands on the results of a job that it has finished, and frees its garbage.
//
// This is the only shader that lowers a reference count, and it raises none.

@compute @workgroup_size(WORKGROUP)
fn collect(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= control.sizes.lanes {
        return;
    }
    load_lane(id.x);
    load_job();
    if mode == MODE_RETURNING && depth == bottom {
        rewind();
        if depth == bottom {
            deliver();
        }
    }
    free_garbage();
    store_job();
    store_lane();
}

// Takes frames that wait only for this lane back onto its stack, so that a deep recursion returns by more than one
// frame in a round.
fn rewind() {
    var words = 0u;
    while caller != LINK && words < CHORE_WORDS {
        let call = instruction_at(caller);
        let is_next = word_of(parent, FRAME_HEADER) == call.saved + ONE_WAITING && word_of(parent, FRAME_PC) == caller + 1u;
        if !is_next || stack_room() < record_slots(call) + sizes.stack_capacity / 2u {
            break;
        }
        lanes[stack_slot(bottom - 1u)].x = caller;
        var count = 0u;
        for (var reg = 0u; reg < call.saved; reg++) {
            if is_recorded(call, reg) {
                record(bottom, caller, count, word_of(parent, FRAME_REGISTERS + reg));
                count++;
            }
        }
        bottom -= record_slots(call);
        let frame = parent;
        parent = word_of(frame, FRAME_PARENT);
        caller = word_of(frame, FRAME_CALLER);
        free(frame, class_of(FRAME_REGISTERS + call.saved));
        words += FRAME_REGISTERS + call.saved;
    }
}

// Writes the results in the frame that waits for them, or links the one result to a port. `schedule` then tells the
// frame that they are there.
fn deliver() {
    if caller != LINK {
        let call = instruction_at(caller);
        for (var index = 0u; index < call.output_count; index++) {
            set_word(parent, FRAME_REGISTERS + code_word(call.outputs + index), get_register(index));
        }
        mode = MODE_JOINING;
        return;
    }
    if is_wire(parent) && posted < OUTBOX_CAPACITY {
        post_link(parent, get_register(0u));
    } else {
        push_redex(get_register(0u), parent);
    }
    mode = MODE_IDLE;
}

// Removes an owner from each value in the log, and frees what has none left.
//
// A node that has died is put on the lane's dead list until its fields have been released, so a value of any depth is
// freed with no other memory. Its first field, which goes first, then holds the next dead node, and its header holds
// how many other fields are left, and its class. A dead array's header is `DEAD_ARRAY`, its length is how many of its
// items are left to release, and its capacity is the words that it takes.
fn free_garbage() {
    let garbage = lanes[slot(SLOT_GARBAGE)];
    var dead = garbage.x;
    var doomed = garbage.y;
    for (var turns = 0u; turns < CHORE_WORDS && stack_room() > 0u; turns++) {
        var emptied = 0u;
        var size_class = 0u;
        if !is_node(doomed) && dead != 0u {
            let header = word_of(dead, 0u);
            var items = 0u;
            if header == DEAD_ARRAY {
                items = word_of(dead, ARRAY_LENGTH);
            }
            let place = select(1u + header / DEAD_FIELD, ARRAY_ITEMS + items - 1u, header == DEAD_ARRAY);
            doomed = select(word_of(dead, place), 0u, header == DEAD_ARRAY && items == 0u);
            if items != 0u {
                set_word(dead, ARRAY_LENGTH, items - 1u);
            } else if header == DEAD_ARRAY {
                let words = word_of(dead, ARRAY_CAPACITY);
                if words > RUN_CHUNK && !free_run(address_of(dead), whole_chunks(words)) {
                    break;
                }
                emptied = select(dead, 0u, words > RUN_CHUNK);
                size_class = class_of(words);
                dead = field(dead, 0u);
            } else if header < 2u * DEAD_FIELD {
                emptied = dead;
                size_class = header % DEAD_FIELD;
                dead = field(dead, 0u);
            } else {
                set_word(dead, 0u, header - DEAD_FIELD);
            }
        } else if !is_node(doomed) {
            if logged == 0u {
                break;
            }
            logged--;
            doomed = own_word(SLOT_LOG, logged);
        }
        if emptied != 0u {
            free(emptied, size_class);
        }

        let node = doomed;
        let header = header_of(node);
        doomed = 0u;
        if loses_last_owner(node, header) {
            let fields = fields_of(shape_in(header));
            doomed = field(node, 0u);
            if shape_in(header) == SHAPE_BOX {
                push_redex(doomed, ERA);
                doomed = 0u;
            }
            var dead_header = (fields - 1u) * DEAD_FIELD + class_of(1u + fields);
            if shape_in(header) == SHAPE_ARRAY {
                dead_header = DEAD_ARRAY;
                set_word(node, ARRAY_CAPACITY, array_words(doomed, word_of(node, ARRAY_CAPACITY)));
                set_word(node, ARRAY_LENGTH, select(0u, word_of(node, ARRAY_LENGTH), doomed == LAYOUT_VALUES));
            }
            doomed = select(doomed, 0u, fields == 0u);
            if fields <= 1u && dead_header != DEAD_ARRAY {
                free(node, u32(fields == 0u && shape_in(header) >= SHAPE_FIRST_LONG));
            } else {
                set_word(node, 0u, dead_header);
                set_field(node, 0u, dead);
                dead = node;
            }
        }
    }
    lanes[slot(SLOT_GARBAGE)] = vec4(share_out(dead), doomed, 0u, 0u);
}

// Gives chunks back to the tick, and says whether it has room for them in this round.
fn free_run(start: u32, words: u32) -> bool {
    let ticket = atomicAdd(&control.freed_count, 1u);
    if ticket < RUN_REQUESTS {
        control.freed[ticket] = Run(start, start + words);
    }
    return ticket < RUN_REQUESTS;
}

fn loses_last_owner(node: u32, header: u32) -> bool {
    var before = header;
    if !is_unique(header) && header < IMMORTAL {
        before = heap_add(address_of(node), ~ONE_OWNER + 1u);
    }
    return is_unique(before);
}

// Gives the dead nodes under the newest to lanes that lack work, and gives what is left of the list.
fn share_out(dead: u32) -> u32 {
    if dead == 0u || control.hunger == 0u {
        return dead;
    }
    var next = field(dead, 0u);
    for (var given = 0u; given < MOST_GIVEN && next != 0u; given++) {
        if !give(QUEUE_TASKS, as_wire(next)) {
            break;
        }
        let node = next;
        next = field(node, 0u);
        set_field(node, 0u, 0u);
    }
    set_field(dead, 0u, next);
    return dead;
}
