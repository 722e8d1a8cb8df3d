//! The builtins, as calls of the functions in `kernel/wide.wgsl` and `wide/items.wgsl`. Every fault fails a guard.

use hvm_net::node::class_of;
use hvm_net::num::ScalarType;
use hvm_net::rules::{Builtin, Instr, Operand, Pc, Target, Wanted};

use super::boxes::BOX_WORDS;
use super::path::{Form, Path, Room, Value, ValueId};
use super::{Refusal, Translator};
use crate::kernels::scalars::{Number, Steps};
use crate::kernels::writer::price;

impl Translator<'_> {
    /// Ends a path at a builtin that only the interpreter has. A rule is not worth compiling if every way has one.
    pub(super) fn leave_to_interpreter(&mut self, path: &mut Path) -> Result<(), Refusal> {
        if !self.has_own_way(self.cx.program.rule(self.rule).start) {
            return Err(Refusal::NeedsInterpreter);
        }
        let mut callees = Vec::new();
        self.walk(path.pc, |instr| {
            if let Instr::Call { target: Target::Rule(callee), .. }
            | Instr::TailCall { target: Target::Rule(callee), .. } = instr
            {
                callees.push(*callee);
            }
        });
        self.translated.later_callees.extend(callees);
        self.guard("false", path);
        self.settle(path);
        Ok(())
    }

    fn has_own_way(&self, mut pc: Pc) -> bool {
        loop {
            match *self.cx.program.instr(pc) {
                Instr::Builtin { builtin: Builtin::Allocate | Builtin::Arity | Builtin::Field, .. } => return false,
                Instr::Switch { ref cases, default, fallback, .. }
                | Instr::Match { ref cases, default, fallback, .. } => {
                    let mut arms = cases.iter().map(|case| case.1).chain([default]);
                    return arms.any(|arm| arm != fallback && self.has_own_way(arm));
                }
                ref instr if instr.ends_block() => return true,
                _ => pc += 1,
            }
        }
    }

    pub(super) fn builtin(&mut self, builtin: Builtin, operands: &[Operand], path: &mut Path) -> ValueId {
        self.translated.is_wide = true;
        let ids: Vec<ValueId> = operands.iter().map(|&operand| self.peek_number(operand, path)).collect();
        for (param, &id) in
            builtin.params().zip(&ids).filter(|&(_, &id)| path[id].number().is_none()).collect::<Vec<_>>()
        {
            let test = match param.wants {
                Wanted::Array => format!("shape_in({}) == SHAPE_ARRAY", self.header(id, path)),
                Wanted::Evaluated => format!("is_evaluated({}, {})", path[id].port.clone(), self.header(id, path)),
                Wanted::Number => "false".to_owned(),
                Wanted::Anything => continue,
            };
            self.guard(test, path);
        }
        if builtin.params().zip(&ids).any(|(param, &id)| param.wants == Wanted::Array && path[id].number().is_some()) {
            self.guard("false", path);
        }
        let (first, number) = (path[ids[0]].port.clone(), path[ids[0]].number());
        let (ty, expression, price) = match builtin {
            Builtin::Kind | Builtin::LayoutFor => match number {
                Some(number) => return self.add_number(Number::u24(number.ty as u32), path),
                None if builtin == Builtin::Kind => {
                    (ScalarType::U24, format!("kind_with({first}, {})", self.header(ids[0], path)), price::DIVISION)
                }
                None => {
                    (ScalarType::U24, format!("layout_for({first}, {})", self.header(ids[0], path)), price::FUNCTION)
                }
            },
            Builtin::Bits | Builtin::Cos | Builtin::Floor => {
                let result = number.and_then(|number| number.function(builtin, &mut self.on(path)));
                return self.number_or_fail(result, path);
            }
            Builtin::Layout => (ScalarType::U24, format!("word_of({first}, ARRAY_LAYOUT)"), price::MEMORY),
            Builtin::Length => (ScalarType::U32, format!("word_of({first}, ARRAY_LENGTH)"), price::MEMORY),
            Builtin::Capacity => (ScalarType::U32, format!("word_of({first}, ARRAY_CAPACITY)"), price::MEMORY),
            Builtin::ItemKind => {
                let index = self.checked_index(&ids, "ARRAY_LENGTH", path);
                (ScalarType::U24, format!("item_kind(items_of({first}), {index})"), 3 * price::MEMORY)
            }
            Builtin::IsUnique => {
                // The interpreter waits for the owners that this lane has given up to be gone.
                let header = self.header(ids[0], path);
                self.guard(format_args!("is_unique({header}) | (logged == 0u)"), path);
                (ScalarType::U24, format!("u32(is_unique({header}))"), price::ARITHMETIC)
            }
            Builtin::Get | Builtin::Peek | Builtin::Take | Builtin::ItemField => {
                return self.read_item(builtin, &ids, path);
            }
            Builtin::Set | Builtin::Init => return self.write_item(builtin, operands, &ids, path),
            Builtin::Own => return self.inputs(&operands[..1], path)[0],
            Builtin::Resize => {
                let length = self.index(ids[1], path);
                self.inputs(&operands[..1], path);
                self.change(
                    format_args!("set_word({first}, ARRAY_LENGTH, {length});"),
                    Room::default(),
                    price::MEMORY,
                    path,
                );
                return ids[0];
            }
            Builtin::Copy | Builtin::Move => {
                let [at, start, count] = [1, 3, 4].map(|arg| self.index(ids[arg], path));
                let (from, shares) = (path[ids[2]].port.clone(), builtin == Builtin::Copy);
                let copy =
                    format_args!("copy_items(items_of({first}), {at}, items_of({from}), {start}, {count}, {shares});");
                self.change(copy, Room::default(), 2 * price::FUNCTION, path);
                (ScalarType::U32, format!("u32_add({at}, {count})"), price::ARITHMETIC)
            }
            Builtin::Allocate | Builtin::Arity | Builtin::Field => return self.number_or_fail(None, path),
        };
        let bits = self.on(path).name(expression, price);
        self.add_number(Number::new(ty, bits), path)
    }

    /// A statement with an effect.
    fn change(&mut self, statement: impl std::fmt::Display, room: Room, price: u32, path: &mut Path) {
        self.effect(room, path);
        self.out.line(format_args!("if {} {{ {statement} }}", path.taken));
        self.out.price += price;
        self.translated.loops += price / price::FUNCTION;
        path.headers.clear();
    }

    fn index(&mut self, id: ValueId, path: &mut Path) -> String {
        path[id].number().unwrap_or_else(|| Number::u24(0)).index(&mut self.on(path))
    }

    /// The second argument, which is guarded to be under a word of the first.
    fn checked_index(&mut self, ids: &[ValueId], bound: &str, path: &mut Path) -> String {
        let index = self.index(ids[1], path);
        self.guard(format_args!("{index} < word_of({}, {bound})", path[ids[0]].port.clone()), path);
        self.out.price += price::MEMORY;
        index
    }

    fn read_item(&mut self, builtin: Builtin, ids: &[ValueId], path: &mut Path) -> ValueId {
        let is_checked = matches!(builtin, Builtin::Get | Builtin::Take);
        let index = self.checked_index(ids, if is_checked { "ARRAY_LENGTH" } else { "ARRAY_CAPACITY" }, path);
        let only = if builtin == Builtin::ItemField { self.index(ids[2], path) } else { "NONE".to_owned() };
        let (array, kinds) =
            (path[ids[0]].port.clone(), self.cx.guesses.at(path.pc).written.first().copied().unwrap_or_default());
        let number = match kinds.only_type() {
            // A u24 may be a byte.
            Some(ty) if ty != ScalarType::U24 && builtin != Builtin::ItemField => {
                self.guard(format_args!("word_of({array}, ARRAY_LAYOUT) == {}u", ty as u32), path);
                let address = format!("address_of({array}) + ARRAY_ITEMS + u32_mul({index}, {}u)", ty.words());
                Number::load(ty, &self.bind(address, price::MEMORY), &mut self.on(path))
            }
            // A `Take` may leave a number where it is.
            Some(ty) => {
                let found =
                    self.bind(format_args!("number_among(items_of({array}), {index}, {only})"), 6 * price::MEMORY);
                self.guard(format_args!("{found}.ty == {}u", ty as u32), path);
                let bits = match ty {
                    ScalarType::I24 => format!("long_low({found}.bits) & MASK"),
                    _ if ty.words() == 1 => format!("long_low({found}.bits)"),
                    _ => format!("{found}.bits"),
                };
                Number::new(ty, self.bind(bits, 0))
            }
            None => {
                let fields = self.cx.program.ctors.iter().map(|ctor| ctor.packed.len() as u32).max().unwrap_or(0);
                let (item, takes) = (self.fresh_name(), builtin == Builtin::Take);
                self.out.line(format_args!("var {item} = 0u;"));
                let read = format_args!(
                    "let items = items_of({array}); {item} = read_item(items, {index}, packed_fields(items), {only}, {takes});"
                );
                let room = Room { words: BOX_WORDS * fields.max(1) + (2 << class_of(1 + fields)), releases: 0 };
                self.change(read, room, 2 * price::FUNCTION, path);
                return path.add(Value::untyped(Form::Any, item));
            }
        };
        self.add_number(number, path)
    }

    fn write_item(&mut self, builtin: Builtin, operands: &[Operand], ids: &[ValueId], path: &mut Path) -> ValueId {
        let is_set = builtin == Builtin::Set;
        let index = self.checked_index(ids, if is_set { "ARRAY_LENGTH" } else { "ARRAY_CAPACITY" }, path);
        let write = match path[ids[2]].number() {
            Some(number) => {
                self.consume(operands[2], path);
                format!("write_number(items, {index}, Number({}u, {}));", number.ty as u32, number.long())
            }
            None => {
                self.inputs(&operands[2..3], path);
                format!("write_value(items, {index}, {});", path[ids[2]].port)
            }
        };
        let result = match is_set {
            true => self.inputs(&operands[..1], path)[0],
            false => self.add_number(path[ids[1]].number().unwrap_or_else(|| Number::u24(0)), path),
        };
        let release = if is_set { format!("release_item(items, {index}); ") } else { String::new() };
        let statement = format!("let items = items_of({}); {release}{write}", path[ids[0]].port);
        self.change(statement, Room { words: BOX_WORDS, releases: 1 }, price::FUNCTION, path);
        result
    }
}
