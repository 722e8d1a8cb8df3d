// The tick's allocator of large arrays. It keeps the stretches of the heap that they have left, joined where they touch.
//
// `collect` lists the runs that it frees, and `schedule` the lanes that want one. One invocation serves both, so nothing
// else changes the table.

fn serve_runs() {
    let freed = min(atomicExchange(&control.freed_count, 0u), RUN_REQUESTS);
    for (var ticket = 0u; ticket < freed; ticket++) {
        add_run(control.freed[ticket]);
    }
    let claims = min(atomicExchange(&control.claim_count, 0u), RUN_REQUESTS);
    for (var ticket = 0u; ticket < claims; ticket++) {
        let place = control.claims[ticket];
        lanes[place].y = take_run(lanes[place].x);
    }
    if control.run_count > RUNS - RUN_REQUESTS {
        ask(ASK_RUNS);
    }
}

fn remove_run(index: u32) {
    control.run_count--;
    control.runs[index] = control.runs[control.run_count];
}

fn add_run(freed: Run) {
    var joined = freed;
    for (var index = control.run_count - 1u; index != NONE; index--) {
        let run = control.runs[index];
        if run.end == freed.start || run.start == freed.end {
            joined = Run(min(joined.start, run.start), max(joined.end, run.end));
            remove_run(index);
        }
    }
    control.runs[control.run_count] = joined;
    control.run_count++;
}

// Takes from the smallest run that has room, or else from the top of the heap. Gives 0 if that must grow first.
fn take_run(words: u32) -> u32 {
    let top = atomicLoad(&control.top);
    var best = NONE;
    var least = NONE;
    for (var index = 0u; index < control.run_count; index++) {
        let run = control.runs[index];
        let size = select(run.end, control.heap_limit, run.end == top) - run.start;
        if size >= words && size < least {
            best = index;
            least = size;
        }
    }
    var start = top;
    if best != NONE {
        start = control.runs[best].start;
        control.runs[best].start += words;
        if start + words >= control.runs[best].end {
            remove_run(best);
        }
    } else if words > control.heap_limit - top {
        atomicMax(&control.starved, words);
        return 0u;
    }
    atomicMax(&control.top, start + words);
    return start;
}
