//! What is known along one way through a state: its values, the guards that are open, and where to go if one fails.

use std::fmt::Display;

use hvm_net::num::{Scalar, ScalarType};
use hvm_net::port::Port;
use hvm_net::rules::{Operand, Pc, Reg};
use rustc_hash::FxHashMap;

use super::Translator;
use crate::kernels::floats::Sizes;
use crate::kernels::guess::scalar_in;
use crate::kernels::kinds::Kinds;
use crate::kernels::scalars::{Number, Steps};
use crate::kernels::writer::price;
use crate::liveness::{Liveness, registers_in};

pub const ALWAYS: &str = "true";
/// The port of a wide number that has no box. It fails every guard.
const UNBOXED: &str = "EMPTY";

/// An index into a path's values. What a guard shows of a value thus holds for every register that has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ValueId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Any,
    Immediate,
    /// A number of any 24-bit type.
    Number,
    Typed(ScalarType),
}

impl Form {
    pub fn is_immediate(self) -> bool {
        self != Form::Any && !matches!(self, Form::Typed(ty) if ty.is_wide())
    }
}

#[derive(Clone, Debug)]
pub struct Value {
    pub form: Form,
    /// An expression for its port, or [`UNBOXED`].
    pub port: String,
    /// Once it is typed, its bits, as [`Number`] has them.
    pub bits: String,
    pub constant: Option<Port>,
    /// The number, if it is known.
    pub known: Option<Scalar>,
    /// For a wide number, how many more owners it has than its box says, which is seen to when the state is left.
    pub owed: i32,
    /// The machine's register that holds it.
    pub home: Option<Reg>,
}

impl Value {
    pub fn untyped(form: Form, port: String) -> Value {
        Value { form, port, bits: String::new(), constant: None, known: None, owed: 0, home: None }
    }

    /// A wide number has one owner, and no box yet.
    pub fn typed(ty: ScalarType, bits: String) -> Value {
        let port = if ty.is_wide() { UNBOXED.to_owned() } else { Number::new(ty, bits.clone()).port() };
        Value { bits, owed: ty.is_wide().into(), ..Value::untyped(Form::Typed(ty), port) }
    }

    pub fn of_number(Number { ty, bits, constant }: Number) -> Value {
        let port = constant.and_then(Scalar::narrow).map(Port::num);
        Value { known: constant, constant: port, ..Value::typed(ty, bits) }
    }

    pub fn constant(port: Port) -> Value {
        let value = match port.as_num() {
            Some(num) => Value::of_number(Number::constant(num.into())),
            None => Value::untyped(if port.is_node() { Form::Any } else { Form::Immediate }, String::new()),
        };
        Value { port: format!("{:#x}u", port.bits()), constant: Some(port), ..value }
    }

    pub fn number(&self) -> Option<Number> {
        let Form::Typed(ty) = self.form else { return None };
        Some(Number { ty, bits: self.bits.clone(), constant: self.known })
    }

    /// Whether it may be a node whose owners are counted at once.
    pub fn is_counted(&self) -> bool {
        self.form == Form::Any && self.constant.is_none()
    }

    pub fn is_wide(&self) -> bool {
        matches!(self.form, Form::Typed(ty) if ty.is_wide())
    }

    pub fn is_unboxed(&self) -> bool {
        self.port == UNBOXED
    }
}

/// What a step needs of its lane.
#[derive(Clone, Copy, Debug, Default)]
pub struct Room {
    pub words: u32,
    pub releases: u32,
}

#[derive(Clone, Debug)]
pub struct Checkpoint {
    pub pc: Pc,
    /// The machine's registers that must be written to go on from there, with their ports.
    pub writes: Vec<(Reg, String)>,
    /// The wide numbers that must first be boxed, with their registers, and those whose owners must be counted.
    pub unboxed: Vec<(Value, Vec<Reg>)>,
    pub owing: Vec<Value>,
}

#[derive(Clone, Copy, Debug)]
pub struct Unloaded {
    pub node: ValueId,
    pub index: u32,
    pub dst: Reg,
    pub kinds: Kinds,
}

#[derive(Clone, Debug)]
pub struct Path {
    pub pc: Pc,
    /// The variable that says whether a lane takes this way, or `true` within a block that only such lanes enter.
    pub taken: String,
    pub registers: FxHashMap<Reg, ValueId>,
    values: Vec<Value>,
    /// The fields that have been loaded, by node and index.
    pub fields: FxHashMap<(ValueId, u32), ValueId>,
    /// The fields that a `Load` has named, and that nothing has needed yet.
    pub unloaded: Vec<Unloaded>,
    /// The headers that have been loaded, since the last time that this lane raised a count.
    pub headers: FxHashMap<ValueId, String>,
    /// The conjunction of the guards that have not been acted on.
    pub guards: Option<String>,
    /// There is none from an effect until the next instruction.
    pub checkpoint: Option<Checkpoint>,
    pub room: Room,
    sizes: Sizes,
}

impl Path {
    /// At the start of a state, where the machine's registers are as the interpreter needs them.
    pub fn at(pc: Pc) -> Path {
        let (registers, values, fields, unloaded, headers, guards, room, sizes) = Default::default();
        Path {
            pc,
            taken: ALWAYS.to_owned(),
            registers,
            values,
            fields,
            unloaded,
            headers,
            guards,
            room,
            sizes,
            checkpoint: Some(Checkpoint { pc, writes: Vec::new(), unboxed: Vec::new(), owing: Vec::new() }),
        }
    }

    pub fn moved_to(self, pc: Pc) -> Path {
        Path { pc, ..self }
    }

    pub fn add(&mut self, value: Value) -> ValueId {
        self.values.push(value);
        ValueId(self.values.len() - 1)
    }

    pub fn ids(&self) -> impl Iterator<Item = ValueId> + use<> {
        (0..self.values.len()).map(ValueId)
    }

    /// The boxes whose counts are behind. Those that gain come first, as one box may be two values.
    pub fn owing(&self) -> Vec<Value> {
        let is_owing = |value: &&Value| value.owed != 0 && !value.is_unboxed() && value.constant.is_none();
        let mut owing: Vec<Value> = self.values.iter().filter(is_owing).cloned().collect();
        owing.sort_by_key(|value| -value.owed);
        owing
    }

    pub fn get(&self, reg: Reg) -> ValueId {
        self.registers[&reg]
    }

    pub fn set(&mut self, reg: Reg, value: ValueId) {
        self.registers.insert(reg, value);
    }

    /// An operand's value, with no owner added.
    pub fn peek(&mut self, operand: Operand) -> ValueId {
        match operand {
            Operand::Const(port) => self.add(Value::constant(port)),
            Operand::Take(reg) | Operand::Share(reg) => self.get(reg),
        }
    }

    /// The condition that a lane takes this way, and that a test holds.
    pub fn and(&self, test: impl Display) -> String {
        if self.taken == ALWAYS { test.to_string() } else { format!("{} & ({test})", self.taken) }
    }

    /// The writes that put these values in these of the machine's registers.
    pub fn writes(&self, moves: impl IntoIterator<Item = (Reg, ValueId)>) -> Vec<(Reg, String)> {
        let needed = moves.into_iter().filter(|&(reg, value)| self[value].home != Some(reg));
        needed.map(|(reg, value)| (reg, self[value].port.clone())).collect()
    }

    /// Makes the present instruction the checkpoint, if there is none.
    pub fn mark_checkpoint(&mut self, liveness: &Liveness) {
        if self.checkpoint.is_none() {
            let live = || registers_in(liveness.before(self.pc)).map(|reg| (reg, self.get(reg)));
            let writes = self.writes(live().filter(|&(_, id)| !self[id].is_unboxed()));
            let holders = |id| live().filter(|held| held.1 == id).map(|held| held.0).collect::<Vec<Reg>>();
            let unboxed = self.ids().filter(|&id| self[id].is_unboxed()).map(|id| (self[id].clone(), holders(id)));
            let unboxed = unboxed.filter(|(_, registers)| !registers.is_empty()).collect();
            self.checkpoint = Some(Checkpoint { pc: self.pc, writes, unboxed, owing: self.owing() });
        }
    }
}

impl std::ops::Index<ValueId> for Path {
    type Output = Value;

    fn index(&self, id: ValueId) -> &Value {
        &self.values[id.0]
    }
}

impl std::ops::IndexMut<ValueId> for Path {
    fn index_mut(&mut self, id: ValueId) -> &mut Value {
        &mut self.values[id.0]
    }
}

impl Translator<'_> {
    pub(super) fn fresh_name(&mut self) -> String {
        self.names += 1;
        format!("t{}", self.names)
    }

    /// Names an expression.
    pub(super) fn bind(&mut self, expression: impl Display, price: u32) -> String {
        let name = self.fresh_name();
        self.out.line(format_args!("let {name} = {expression};"));
        self.out.price += price;
        name
    }

    pub(super) fn take_register(&mut self, reg: Reg, path: &mut Path) -> ValueId {
        let port = self.bind(format_args!("r{reg}"), 0);
        path.add(Value { home: Some(reg), ..Value::untyped(Form::Any, port) })
    }

    /// Sets a variable in the lanes for which `taken` holds.
    pub(super) fn assign(&mut self, variable: impl Display, value: impl Display, taken: &str) {
        match taken {
            ALWAYS => self.out.line(format_args!("{variable} = {value};")),
            _ => self.out.line(format_args!("{variable} = select({variable}, {value}, {taken});")),
        }
        self.out.price += price::ARITHMETIC;
    }

    pub(super) fn write_registers(&mut self, writes: &[(Reg, String)], taken: &str) {
        for (reg, port) in writes {
            self.assign(format_args!("r{reg}"), port, taken);
            self.translated.registers = self.translated.registers.max(reg + 1);
        }
    }

    /// The way on from a path, for the lanes that pass a test.
    pub(super) fn fork(&mut self, test: impl Display, path: &Path) -> Path {
        Path { taken: self.bind(path.and(test), price::ARITHMETIC), ..path.clone() }
    }

    /// An instruction's guards must come before its effects.
    pub(super) fn guard(&mut self, condition: impl Display, path: &mut Path) {
        assert!(path.checkpoint.is_some(), "a guard follows an effect of its instruction");
        let so_far = path.guards.take().map_or(String::new(), |guards| format!("{guards} & "));
        path.guards = Some(self.bind(format_args!("{so_far}({condition})"), price::ARITHMETIC));
    }

    /// Guards that a value is of a type, and unboxes it.
    pub(super) fn expect_type(&mut self, id: ValueId, ty: ScalarType, path: &mut Path) {
        if path[id].form == Form::Typed(ty) {
            return;
        }
        let Value { port, constant, owed, home, .. } = path[id].clone();
        let known = constant.and_then(|port| scalar_in(self.cx.program, port)).filter(|number| number.ty == ty);
        let number = known.map(Number::constant).unwrap_or_else(|| {
            let test = self.has_type(id, ty, path);
            self.guard(test, path);
            Number::unbox(ty, &port, &mut self.on(path))
        });
        self.translated.is_wide |= ty.is_wide();
        path[id] = Value { port, constant, owed, home, ..Value::of_number(number) };
    }

    /// The test that a value is of a type.
    pub(super) fn has_type(&mut self, id: ValueId, ty: ScalarType, path: &mut Path) -> String {
        match ty.is_wide() {
            true => format!("has_type({}, {}u)", self.header(id, path), ty as u32),
            false => format!("kind_of({}) == KIND_{}", path[id].port, ty.name().to_uppercase()),
        }
    }

    /// Guards that a value has a form, unless it is known to have that or a narrower one.
    pub(super) fn expect_form(&mut self, id: ValueId, form: Form, path: &mut Path) {
        let test = match (form, path[id].form) {
            (Form::Typed(ty), _) => return self.expect_type(id, ty, path),
            (Form::Immediate, Form::Any) => "is_immediate",
            (Form::Number, Form::Any | Form::Immediate) => "is_number",
            (Form::Immediate | Form::Number, _) if path[id].is_wide() => return self.guard("false", path),
            _ => return,
        };
        self.guard(format_args!("{test}({})", path[id].port.clone()), path);
        path[id].form = form;
    }

    /// Guards a guess about a new value at once, so that it needs no count and its uses need no later checkpoint.
    pub(super) fn expect(&mut self, id: ValueId, kinds: Kinds, path: &mut Path) {
        if !matches!(path[id].form, Form::Typed(_)) {
            self.expect_form(id, likely_form(kinds), path);
        }
    }

    /// Acts on the guards so far: what follows runs only if they hold.
    pub(super) fn settle(&mut self, path: &mut Path) {
        if let (Some(guards), Some(checkpoint)) = (path.guards.take(), path.checkpoint.clone()) {
            let fails = self.bind(path.and(format_args!("!{guards}")), price::ARITHMETIC);
            self.write_registers(&checkpoint.writes, &fails);
            self.box_for_interpreter(&checkpoint, &fails);
            self.assign("state", format_args!("DEOPTIMISED + {}u", checkpoint.pc), &fails);
            if checkpoint.pc != self.cx.program.rule(self.rule).start {
                self.leave_loop(&fails);
            }
            path.taken = self.bind(path.and(guards), price::ARITHMETIC);
        }
    }

    /// Comes before anything that could not be done again, and notes the room that it needs.
    pub(super) fn effect(&mut self, needs: Room, path: &mut Path) {
        assert!(self.inlining.is_empty(), "only code with no effect is inlined");
        self.settle(path);
        path.checkpoint = None;
        path.room = Room { words: path.room.words + needs.words, releases: path.room.releases + needs.releases };
        self.room =
            Room { words: self.room.words.max(path.room.words), releases: self.room.releases.max(path.room.releases) };
    }
}

/// A translator on one of its paths.
pub struct Along<'a, 'b> {
    translator: &'a mut Translator<'b>,
    path: &'a mut Path,
}

impl<'b> Translator<'b> {
    pub(super) fn on<'a>(&'a mut self, path: &'a mut Path) -> Along<'a, 'b> {
        Along { translator: self, path }
    }
}

impl Steps for Along<'_, '_> {
    fn name(&mut self, expression: String, price: u32) -> String {
        // So large a function has about so many loops.
        self.translator.translated.loops += price / price::FUNCTION;
        self.translator.bind(expression, price)
    }

    fn require(&mut self, condition: String) {
        self.translator.guard(condition, self.path);
    }

    fn sizes(&mut self) -> Option<&mut Sizes> {
        self.translator.cx.has_plain_floats.then_some(&mut self.path.sizes)
    }
}

pub fn likely_form(kinds: Kinds) -> Form {
    match kinds.only_type() {
        Some(ty) => Form::Typed(ty),
        None if kinds.may_be_node() => Form::Any,
        None => Form::Immediate,
    }
}
