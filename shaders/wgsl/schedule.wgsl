// What prepares each lane for the next round: it makes the lane's results and links known, finds it a task and memory,
// takes work from it for others, and routes it to the executor that can go on with it.

// The workgroup's reports, gathered so that the device sees one atomic for each instead of one for each lane.
var<workgroup> tallies_here: array<atomic<u32>, TALLIES>;
var<workgroup> first_here: array<u32, EXECUTORS>;

var<private> lane_number: u32;

@compute @workgroup_size(WORKGROUP)
fn schedule(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) index: u32) {
    var route = NONE;
    var place = 0u;
    if id.x < control.sizes.lanes {
        lane_number = id.x;
        route = prepare_lane();
    }
    if route != NONE {
        place = atomicAdd(&tallies_here[route], 1u);
    }
    workgroupBarrier();
    if index < TALLIES {
        let count = atomicLoad(&tallies_here[index]);
        if count != 0u {
            let before = atomicAdd(&control.tallies[index], count);
            if index < EXECUTORS {
                first_here[index] = before;
            } else if index == TALLY_INTERACTIONS && before > ~count {
                atomicAdd(&control.interactions_high, 1u);
            }
        }
    }
    workgroupBarrier();
    if route != NONE {
        control.slots[executor_list(route) + first_here[route] + place] = id.x;
    }
}

fn tally(which: u32, count: u32) {
    if count != 0u {
        atomicAdd(&tallies_here[which], count);
    }
}

// Gives the lane's executor, or `NONE`.
fn prepare_lane() -> u32 {
    load_lane(lane_number);
    load_job();
    let was_busy = executor != 0u;
    var garbage = lanes[slot(SLOT_GARBAGE)];
    let is_declined = finish_plain_dispatch();
    perform_posts();

    var frame = 0u;
    if mode == MODE_JOINING {
        let before = heap_add(address_of(parent) + FRAME_HEADER, ~ONE_WAITING + 1u);
        frame = select(0u, parent, before / ONE_WAITING == 1u);
        mode = MODE_IDLE;
    }
    let needs_task = mode == MODE_IDLE && frame == 0u && depth == bottom && garbage.x == 0u;
    if needs_task && backlog == 0u && control.queues[QUEUE_TASKS].waiting != 0u {
        // An item is a list of cells, or a dead node in the guise of a wire.
        let item = take(QUEUE_TASKS);
        backlog = select(item, 0u, is_wire(item));
        garbage.x = select(0u, as_wire(item), is_wire(item));
        lanes[slot(SLOT_GARBAGE)] = garbage;
    }
    if needs_task {
        frame = take_from_backlog();
    }
    if frame != 0u {
        start_frame(frame);
    }

    let has_work = mode != MODE_IDLE || depth != bottom;
    find_memory(has_work);
    let quota = work_asked_for();
    unwind(quota);
    give_backlog(quota, has_work);
    give_up_lists(has_work);

    let route = choose_executor(is_declined);
    let is_busy = route != NONE || mode != MODE_IDLE || garbage.x != 0u || is_node(garbage.y) || logged != 0u;
    tally(TALLY_BUSY, u32(is_busy));
    tally(TALLY_HOLDING, u32(is_busy || backlog != 0u || posted != 0u));
    tally(TALLY_STOPPED_EARLY, u32(was_busy && fuel <= STOPPED_EARLY));
    tally(TALLY_TOOK_TASK, u32(needs_task && is_busy));
    tally(TALLY_INTERACTIONS, interactions);
    interactions = 0u;
    fuel = i32(control.fuel);
    executor = select(1u << (route % 32u), 0u, route == NONE);
    if (executor & control.promised) != 0u {
        ask(ASK_KERNEL);
    }
    store_job();
    store_lane();
    return route;
}

// A post joins a wire to a port. Or it puts a wire in a shared box, and joins what was there to a DUP.
fn perform_posts() {
    while posted != 0u && stack_room() != 0u {
        let post = lanes[slot(SLOT_OUTBOX + posted - 1u)];
        let is_box = is_node(post.x);
        if is_box && logged == sizes.log_capacity {
            break;
        }
        posted--;
        let content = heap_exchange(address_of(post.x) + u32(is_box), post.y);
        if kind_of(content) != KIND_EMPTY {
            push_redex(content, select(post.y, post.z, is_box));
            release(post.x);
            if !is_box {
                free(post.x, 0u);
            }
        }
    }
}

// Moves redexes from the backlog to the stack, up to the first frame. Gives that, or 0.
fn take_from_backlog() -> u32 {
    var frame = 0u;
    while frame == 0u && backlog != 0u && depth - bottom < min(MOST_GIVEN, sizes.stack_capacity / 4u) {
        let cell = backlog;
        let left = word_of(cell, CELL_LEFT);
        let right = word_of(cell, CELL_RIGHT);
        backlog = word_of(cell, CELL_NEXT);
        free(cell, CELL_CLASS);
        if right == EMPTY {
            frame = left;
        } else {
            // The first of the list is to be the first reduced.
            bottom--;
            lanes[stack_slot(bottom)] = vec4(REDEX, left, right, RANK_ANY);
        }
    }
    return frame;
}

fn start_frame(frame: u32) {
    let count = word_of(frame, FRAME_HEADER);
    pc = word_of(frame, FRAME_PC);
    parent = word_of(frame, FRAME_PARENT);
    caller = word_of(frame, FRAME_CALLER);
    for (var reg = 0u; reg < count; reg++) {
        set_register(reg, word_of(frame, FRAME_REGISTERS + reg));
    }
    free(frame, class_of(FRAME_REGISTERS + count));
    mode = MODE_RUNNING;
}

// Replaces a region that is too small, from the top of the heap. The claim that passes the heap's limit gets what is
// left, and the tick puts the top back. After that the lane asks the tick for a run, as it does for a large array.
fn find_memory(has_work: bool) {
    var run = lanes[slot(SLOT_RUN)];
    let is_granted = run.y != 0u && run.z != 0u;
    if is_granted || (has_work && region_end - region < max(wanted, LEAST_ROOM)) {
        while region < region_end {
            let size_class = firstLeadingBit(region_end - region) - 1u;
            free(node_at(region), size_class);
            region += 2u << size_class;
        }
        var size = max(region_size, (wanted + CHUNK_WORDS - 1u) & ~(CHUNK_WORDS - 1u)) + CHUNK_WORDS;
        region_size = min(2u * size, control.most_region);
        var start = atomicLoad(&control.top);
        if is_granted {
            start = run.y;
            size = run.x;
            run = vec4u();
        } else if start < control.heap_limit {
            start = atomicAdd(&control.top, size);
        }
        region = min(start, control.heap_limit);
        region_end = min(region + size, control.heap_limit);
        if region_end - region >= max(wanted, LEAST_ROOM) {
            wanted = 0u;
        } else if control.run_count == 0u {
            atomicMax(&control.starved, 1u);
        } else if run.x == 0u {
            run = vec4(size, 0u, 1u, 0u);
        }
        lanes[slot(SLOT_RUN)] = run;
    }
    if run.x != 0u && run.y == 0u {
        let ticket = atomicAdd(&control.claim_count, 1u);
        if ticket < RUN_REQUESTS {
            control.claims[ticket] = slot(SLOT_RUN);
        }
    }
}

// How many tasks this lane should give away. The hunger is in 256ths, and chance rounds it.
fn work_asked_for() -> u32 {
    let chance = ((lane_number + control.round * 40503u) * 0x9E3779B1u) >> 24u;
    return (control.hunger + chance) / 256u;
}

// Queues the first task of the backlog, and says whether there was room.
fn offer_newest_task_if(taken: bool) -> bool {
    let cell = backlog;
    if !taken || !give(QUEUE_TASKS, cell) {
        return false;
    }
    backlog = word_of(cell, CELL_NEXT);
    set_word(cell, CELL_NEXT, 0u);
    return true;
}

// Gives frames away. Redexes go only while many lanes are idle, and the lane keeps one task if it has no other work.
fn give_backlog(quota: u32, has_work: bool) {
    let gives_redexes = control.narrow != 0u && !has_forks;
    for (var given = 0u; given < 2u * quota && backlog != 0u; given++) {
        let is_spare = has_work || word_of(backlog, CELL_NEXT) != 0u;
        if !offer_newest_task_if(is_spare && (gives_redexes || word_of(backlog, CELL_RIGHT) == EMPTY)) {
            break;
        }
    }
}

// Lets the other lanes have what this one has freed. A lane that is at work keeps the small blocks that it goes on
// using, as they are near each other and in its cache. The rest it gives up now and then, in its turn.
fn give_up_lists(has_work: bool) {
    let is_turn = (control.round + lane_number / INTERLEAVE) % 8u == 0u;
    let grown = vec4u(max(surplus, vec4(0)));
    surplus = vec4i(grown);
    for (var size_class = 0u; size_class < control.classes; size_class++) {
        let blocks = select(0u, grown[size_class % 4u], size_class < 4u);
        let is_due = (blocks << (size_class + 1u)) > control.most_region / 4u || (is_turn && (size_class >= 4u || !has_work));
        let head = free_list(size_class);
        if is_due && head != 0u && give(QUEUE_SPARE + size_class, head) {
            set_free_list(size_class, 0u, -i32(blocks));
        }
    }
}

// Redexes come first. A lane that several kernels could run stays with the one that it had. A call that a
// tree kernel has just declined is begun by the lane.
fn choose_executor(is_declined: bool) -> u32 {
    var top = 0u;
    if depth != bottom {
        top = lanes[stack_slot(depth - 1u)].x;
        if top == REDEX {
            return EXECUTOR_NETS;
        }
    }
    if mode == MODE_IDLE || (mode == MODE_RETURNING && depth == bottom) {
        return NONE;
    }
    let at = select(pc, top + 1u, mode == MODE_RETURNING);
    let routes = select(code_word(control.tables.routes + at), 0u, mode == MODE_DEOPTIMISED);
    if (routes & ROUTE_TREE) != 0u {
        if !is_declined && region_end - region >= LEAST_ROOM && logged + MOST_TREE_PARAMS <= sizes.log_capacity {
            return choose_range_kernel(routes ^ ROUTE_TREE, 0u);
        }
    } else if (routes & PLAIN_ROUTES) != 0u && region_end - region >= 2u && logged < sizes.log_capacity {
        let items = items_between(get_register(0u), get_register(1u));
        if items >= control.least_range {
            return choose_range_kernel(routes, items);
        }
    }
    let kernels = routes & ~PLAIN_ROUTES;
    if kernels != 0u {
        return firstTrailingBit(select(kernels, executor, (kernels & executor) != 0u));
    }
    atomicStore(&control.samples[lane_number % SAMPLES], at + 1u);
    return EXECUTOR_INTERPRETER;
}

// A range goes to each kernel of its rule in turn, until one is for arguments like its own. With none left, the lane asks
// the host for one.
fn choose_range_kernel(routes: u32, items: u32) -> u32 {
    let untried = routes & PLAIN_ROUTES & ~(lanes[slot(SLOT_PLAIN)].y | ROUTE_TO_HOST);
    if untried == 0u {
        lanes[slot(SLOT_PLAIN)] = vec4u();
        atomicStore(&control.asker, lane_number);
        ask(ASK_PLAIN);
        return NONE;
    }
    let chosen = firstTrailingBit(select(untried, executor, (untried & executor) != 0u));
    atomicMax(&control.paces[chosen - EXECUTOR_FIRST_PLAIN].longest, items);
    return chosen;
}

// Takes in what a range kernel or a tree kernel has just done for the lane, unless any part of that dispatch was left
// undone. The room for this was there when the lane was routed. Says whether a tree kernel has declined the call.
fn finish_plain_dispatch() -> bool {
    if executor < 1u << EXECUTOR_FIRST_PLAIN {
        return false;
    }
    let report = lanes[slot(SLOT_PLAIN)];
    if report.x == 0u && report.z == 0u {
        return false;
    }
    lanes[slot(SLOT_PLAIN)] = vec4u();
    if atomicLoad(&control.paces[firstTrailingBit(executor) - EXECUTOR_FIRST_PLAIN].trouble) == 0u {
        if report.z == TREE_DONE {
            finish_tree(report.x, report.y, report.w);
        } else if report.x != 0u {
            finish_slice(report.x);
        }
    }
    return report.z == TREE_DECLINED;
}

// Moves a range's index past the turns that were run. After the last, the rule goes on and finds nothing left to do.
fn finish_slice(count: u32) {
    let index = allocate(0u);
    set_word(index, 0u, SHAPE_FIRST_WIDE);
    set_field(index, 0u, field(get_register(0u), 0u) + count);
    release(get_register(0u));
    set_register(0u, index);
    interactions += count;
}

// Returns from the call. The kernel only borrowed the arguments, and `owned` has a bit for each that the rule owns.
fn finish_tree(results: u32, box_words: u32, owned: u32) {
    for (var rest = owned; rest != 0u; rest &= rest - 1u) {
        release(get_register(firstTrailingBit(rest)));
    }
    for (var index = 0u; index < results; index++) {
        set_register(index, operand(index));
    }
    region += box_words;
    mode = MODE_RETURNING;
}
