// The interpreter's steps on wide numbers. `hvm_net::num` defines them, and `code/mixing.rs` turns its rule into tables.

fn converted(n: Number, ty: u32) -> Number {
    if n.ty == ty {
        return n;
    }
    var bits = n.bits;
    if is_float_type(n.ty) || is_float_type(ty) {
        let float = real_select(real_of_f32(long_low(bits)), real_of_f64(bits), n.ty == TYPE_F64);
        let value = real_select(real_of_integer(bits, is_signed_type(n.ty)), float, is_float_type(n.ty));
        let is_nan = is_float_type(n.ty) & select(f32_is_nan(long_low(bits)), f64_is_nan(bits), n.ty == TYPE_F64);
        let single = select(real_to_f32(value), F32_NAN, is_nan);
        bits = select(real_to_integer(value, width_of(ty), is_signed_type(ty)), Long(), is_nan);
        bits = select(bits, long_of(select(single, round_f24(single), ty == TYPE_F24)), is_float_type(ty));
        bits = select(bits, nan_if(real_to_f64(value), is_nan), ty == TYPE_F64);
    }
    return number_from(ty, bits);
}

// Runs an instruction that may have to do with wide numbers or arrays, given its first two inputs. Says whether the
// ordinary step is to run it after all, for which it may have replaced those by 24-bit numbers that do the same.
fn step_wide(i: Instruction, ports: ptr<function, vec2u>, headers: vec2u) -> bool {
    let a = number_in((*ports).x, headers.x);
    let b = number_in((*ports).y, headers.y);
    if i.opcode == DO_SWITCH {
        let is_zero_float = select(long_low(a.bits) << 1u == 0u, f64_is_zero(a.bits), a.ty == TYPE_F64);
        let key = select(integer_case(a.bits, is_signed_type(a.ty)), select(NO_CASE, 0u, is_zero_float), is_float_type(a.ty));
        wide_case = select(key, NONE, a.ty == NONE);
        return true;
    }
    if i.opcode == DO_BUILTIN {
        return step_builtin(i, *ports, headers.x, a, b);
    }
    let is_cast = i.opcode == DO_CAST;
    let erased = select(select(0u, (*ports).y, kind_of((*ports).y) == KIND_ERA), (*ports).x, kind_of((*ports).x) == KIND_ERA);
    let is_erased = !is_cast && erased != 0u && min(a.ty, b.ty) != NONE;
    if !is_erased && (a.ty == NONE || b.ty == NONE) {
        return true;
    }
    if !has_room(4u, 3u, 1u) {
        return false;
    }
    var result = erased;
    if !is_erased {
        let operands = mixed(i, a, b);
        if fuel <= STOPPED_EARLY {
            return false;
        }
        if !is_cast && operands[0].ty < TYPE_U32 && operands[1].ty < TYPE_U32 {
            // The ordinary step adds the owners that the inputs ask for.
            release((*ports).x);
            release((*ports).y);
            *ports = vec2(narrow_port(operands[0]), narrow_port(operands[1]));
            return true;
        }
        var number = operands[0];
        if !is_cast {
            number = calculate(i, operands[0], operands[1]);
        }
        if fuel <= STOPPED_EARLY {
            return false;
        }
        result = port_for(number);
    }
    for (var index = 0u; index < 2u; index++) {
        let input = code_word(i.inputs + index);
        drop_number(select(0u, (*ports)[index], names_register(input) && !adds_owner(input)));
    }
    finish_step(i, result);
    return false;
}

fn finish_step(i: Instruction, result: u32) {
    set_register(code_word(i.outputs), result);
    mode = MODE_RUNNING;
    pc++;
}

// The operands in the type that an operator is done in, or that a cast gives.
fn mixed(i: Instruction, a: Number, b: Number) -> array<Number, 2> {
    let record = i.detail / OP_RECORD * 4u;
    var ty = i.detail;
    var literal = 0u;
    if i.opcode != DO_CAST {
        ty = code_word(code_word(record) + a.ty * TYPES + b.ty);
        literal = code_word(record + 1u);
    }
    if ty == MIX_SIGNS {
        return array(a, b);
    }
    if ty == MIX_MISUSE || (literal != 0u && ((literal >> (2u + ty)) & 1u) == 0u) {
        misuse(FAULT_MIXING, i, vec4(pc, a.ty, b.ty, 0u));
        return array(a, b);
    }
    var left = a;
    var right = b;
    for (var side = 0u; side < 2u; side++) {
        var next = converted(left, ty);
        if ((literal >> side) & 1u) != 0u {
            next = number_from(ty, long(code_word(record + 2u + 2u * ty), code_word(record + 3u + 2u * ty)));
        }
        left = right;
        right = next;
    }
    return array(left, right);
}

// Ends the run with a fault at the instruction's site, which is its last input.
fn misuse(fault: u32, i: Instruction, details: vec4u) {
    fail(fault, peek(code_word(i.inputs + i.input_count - 1u)), details);
    fuel = STOPPED_EARLY;
}

fn calculate(i: Instruction, a: Number, b: Number) -> Number {
    let op = i.detail % OP_RECORD;
    if is_comparison(op) {
        return Number(TYPE_U24, long_of(u32(compares(op, a, b))));
    }
    if is_float_type(a.ty) {
        return Number(a.ty, float_result(select(op, FLOAT_POW, op == OP_POW), a.ty == TYPE_F64, a.bits, b.bits));
    }
    let is_signed = is_signed_type(a.ty);
    let count = b.bits & long_of(width_of(a.ty) - 1u);
    var bits = Long();
    var divisor = long_of(1u);
    switch op {
        case OP_ADD: { bits = u64_add(a.bits, b.bits); }
        case OP_SUB: { bits = u64_sub(a.bits, b.bits); }
        case OP_MUL: { bits = u64_mul(a.bits, b.bits); }
        case OP_AND: { bits = a.bits & b.bits; }
        case OP_OR: { bits = a.bits | b.bits; }
        case OP_XOR: { bits = a.bits ^ b.bits; }
        case OP_SHL: { bits = u64_shl(a.bits, count); }
        case OP_SHR: { bits = select(u64_shr(a.bits, count), i64_shr(a.bits, count), is_signed); }
        case OP_POW: {
            divisor = select(divisor, a.bits, is_below_zero(b));
            bits = long_power(a.bits, b.bits, is_signed);
        }
        default: {
            divisor = b.bits;
            let quotient = long_quotient(a.bits, b.bits, is_signed);
            bits = select(quotient, u64_sub(a.bits, u64_mul(quotient, b.bits)), op == OP_REM);
        }
    }
    if is_zero(divisor) {
        misuse(FAULT_DIVISION, i, vec4u());
    }
    return number_from(a.ty, bits);
}

fn compares(op: u32, a: Number, b: Number) -> bool {
    var x = a;
    var y = b;
    if is_float_type(a.ty) {
        let is_double = a.ty == TYPE_F64;
        if !select(f32_ordered(long_low(a.bits), long_low(b.bits)), f64_ordered(a.bits, b.bits), is_double) {
            return op == OP_NE;
        }
        x = Number(TYPE_I64, select(long_of_signed(f32_rank(long_low(a.bits))), f64_rank(a.bits), is_double));
        y = Number(TYPE_I64, select(long_of_signed(f32_rank(long_low(b.bits))), f64_rank(b.bits), is_double));
    }
    return compare_integers(op, x.bits, is_signed_type(x.ty), y.bits, is_signed_type(y.ty));
}

fn float_result(op: u32, is_double: bool, a: Long, b: Long) -> Long {
    let x = long_low(a);
    let y = long_low(b);
    var result = a;
    if op == FLOAT_MUL {
        return select(long_of(f32_mul(x, y)), f64_mul(a, b), is_double);
    } else if op == FLOAT_DIV && is_double {
        return f64_div(a, b);
    } else if op == FLOAT_DIV {
        return long_of(f32_div(x, y));
    } else if op == FLOAT_POW && is_double && u64_eq(b, f64_half()) {
        return f64_sqrt(a);
    } else if op == FLOAT_POW && !is_double && y == F32_HALF {
        return long_of(f32_sqrt(x));
    } else if op == FLOAT_ADD || op == FLOAT_SUB || op == FLOAT_SIN || op == FLOAT_TAN {
        let flip = select(0u, F32_SIGN, op == FLOAT_SUB);
        result = select(long_of(f32_add(x, y ^ flip)), f64_add(a, b ^ long(0u, flip)), is_double);
    }
    if op != FLOAT_ADD && op != FLOAT_SUB {
        result = float_function(op, is_double, result, b);
    }
    return result;
}
