//! The program as the passes share it: its functions, its constants and its constructors' shapes.

use std::rc::Rc;

use bend_desugar::core::{self, CtorId, DefId, TypeId};
use bend_syntax::{Diagnostic, Span};
use hvm_net::node::Shape;
use hvm_net::num::{Scalar, ScalarType};
use hvm_net::port::{Kind, Port};
use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{Action, Atom, Block, Callee, FnId, Stmt, Var, atoms_of, closure_parts, sorted};
use super::primitive::Primitive;
use crate::{Site, Sites};

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub site: u32,
    pub params: Vec<Var>,
    pub results: u32,
    pub code: Code,
    /// Whether it only serves fallbacks.
    pub cold: bool,
    pub hint: Option<Hint>,
}

/// What the compiler knows of a function of the prelude, and so of each of its variants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hint {
    /// See [`hvm_net::rules::Rule::is_range`].
    Range,
    /// It loops, but runs too seldom for its callers to count as costly.
    Rare,
}

#[derive(Clone, Debug)]
pub enum Code {
    /// Declared, and still to be written.
    Pending,
    Flow(Rc<Block>),
    Primitive(Primitive),
}

pub struct Module<'a> {
    pub source: &'a core::Program,
    pub functions: Vec<Function>,
    /// For a lowered function that is used as a value, the optimised one that runs.
    pub optimised: FxHashMap<FnId, FnId>,
    /// For a loop, a function with the same meaning and more parallelism.
    pub parallel_variants: FxHashMap<FnId, FnId>,
    /// The parameters that a function only reads, and that it handed back in the source.
    pub readers: FxHashMap<FnId, Vec<usize>>,
    /// The constants that are computed once, and kept.
    pub kept: FxHashSet<FnId>,
    /// What each `@name` stands for, in each `hvm` definition that is reached.
    pub net_refs: FxHashMap<DefId, FxHashMap<String, Port>>,
    pub sites: Sites,
    /// The source's constructor for each of the program's.
    pub ctors: Vec<CtorId>,
    first_shapes: FxHashMap<TypeId, Shape>,
    constants: Vec<(Shape, Rc<[Port]>)>,
    constant_ports: FxHashMap<(Shape, Rc<[Port]>), Port>,
    primitives: FxHashMap<Primitive, FnId>,
    vars: u32,
    past_limit: Option<Diagnostic>,
}

impl<'a> Module<'a> {
    pub fn new(source: &'a core::Program) -> Module<'a> {
        let mut module = Module {
            source,
            functions: Vec::new(),
            optimised: FxHashMap::default(),
            parallel_variants: FxHashMap::default(),
            readers: FxHashMap::default(),
            kept: FxHashSet::default(),
            net_refs: FxHashMap::default(),
            sites: Sites::default(),
            ctors: Vec::new(),
            first_shapes: FxHashMap::default(),
            constants: Vec::new(),
            constant_ports: FxHashMap::default(),
            primitives: FxHashMap::default(),
            vars: 0,
            past_limit: None,
        };
        // The host builds values of these types whether or not the program names them.
        let core::Builtins { list, string, nat, result, tree, maybe, map, io, io_error, .. } = source.builtins;
        for ty in [list, string, nat, result, tree, maybe, map, io, io_error] {
            module.first_shape(ty);
        }
        module
    }

    pub fn function(&self, id: FnId) -> &Function {
        &self.functions[id.index()]
    }

    pub fn body(&self, id: FnId) -> Option<Rc<Block>> {
        match &self.function(id).code {
            Code::Flow(body) => Some(body.clone()),
            _ => None,
        }
    }

    pub fn fresh(&mut self) -> Var {
        self.vars += 1;
        Var(self.vars)
    }

    pub fn fresh_vars(&mut self, count: usize) -> Vec<Var> {
        (0..count).map(|_| self.fresh()).collect()
    }

    pub fn site(&mut self, def: DefId, span: Span) -> u32 {
        self.sites.number(Site { def, span })
    }

    /// Adds a function of one result, whose code is still to come.
    pub fn declare(&mut self, name: String, site: u32, params: Vec<Var>) -> FnId {
        if params.len() > Shape::MAX_CAPTURES as usize {
            let message = format!("`{name}` has over {} values in use at once", Shape::MAX_CAPTURES);
            self.exceed(message, self.sites.get(site).map(|site| site.span));
        }
        self.functions.push(Function { name, site, params, results: 1, code: Code::Pending, cold: false, hint: None });
        FnId(self.functions.len() as u32 - 1)
    }

    /// Adds a function that is part of another, with what the body uses for its parameters. Gives those too.
    pub fn outline(&mut self, parent: FnId, role: &str, results: usize, body: Block) -> (FnId, Vec<Var>) {
        let (params, Function { name, site, cold, .. }) = (sorted(body.free.clone()), self.function(parent));
        let (name, site, cold) = (format!("{name}.{role}"), *site, *cold);
        let id = self.declare(name, site, params.clone());
        let function = &mut self.functions[id.index()];
        (function.results, function.cold) = (results as u32, cold);
        self.define(id, body);
        (id, params)
    }

    /// Takes a function's body, to be changed and defined again.
    pub fn take_body(&mut self, id: FnId) -> Option<Block> {
        let body = self.body(id)?;
        self.functions[id.index()].code = Code::Pending;
        Some(Rc::unwrap_or_clone(body))
    }

    /// Whether a node of this shape is a tuple, or data of a type that is not declared to hold itself.
    pub fn is_record(&self, shape: Shape) -> bool {
        let Some(index) = shape.as_ctor() else { return shape == Shape::TUPLE };
        // Reading a field joins an object's type to others.
        let ctor = self.source.ctor(self.ctors[index]);
        let ctors = if ctor.is_object { &self.ctors[index..=index] } else { &self.source.data_type(ctor.ty).ctors };
        ctors.iter().all(|&ctor| self.source.ctor(ctor).fields.iter().all(|field| !field.recursive))
    }

    pub fn define(&mut self, id: FnId, body: Block) {
        self.functions[id.index()].code = Code::Flow(Rc::new(body));
    }

    pub fn primitive(&mut self, primitive: Primitive) -> FnId {
        if let Some(&id) = self.primitives.get(&primitive) {
            return id;
        }
        let (mut name, params, results) = primitive.signature(self.source);
        let mut site = 0;
        // A result shows an endless constant by the name of this rule.
        if let Primitive::Once(constant) = primitive {
            Function { name, site, .. } = self.function(constant).clone();
        }
        let (params, cold) = (self.fresh_vars(params), primitive.is_cold());
        let code = Code::Primitive(primitive);
        self.functions.push(Function { name, site, params, results, code, cold, hint: None });
        *self.primitives.entry(primitive).or_insert(FnId(self.functions.len() as u32 - 1))
    }

    /// The shape of a type's first constructor. The others follow it.
    pub fn first_shape(&mut self, ty: TypeId) -> Shape {
        if let Some(&shape) = self.first_shapes.get(&ty) {
            return shape;
        }
        let (shape, data) = (Shape::ctor(self.ctors.len() as u32), self.source.data_type(ty));
        self.ctors.extend(&data.ctors);
        if self.ctors.len() > Shape::MAX_CTORS as usize {
            self.exceed(format!("`main` reaches over {} constructors", Shape::MAX_CTORS), Some(data.span));
        }
        *self.first_shapes.entry(ty).or_insert(shape)
    }

    pub fn shape(&mut self, ctor: CtorId) -> Shape {
        let ctor = self.source.ctor(ctor);
        Shape(self.first_shape(ctor.ty).0 + ctor.tag)
    }

    /// `String` for `List`, and the other way round. Their constructors have the same fields, and code for one is often
    /// given the other.
    pub fn lookalike(&self, ty: TypeId) -> Option<TypeId> {
        let core::Builtins { list, string, .. } = self.source.builtins;
        [(list, string), (string, list)].into_iter().find(|pair| pair.0 == ty).map(|pair| pair.1)
    }

    /// An immortal node.
    pub fn constant(&mut self, shape: Shape, fields: Rc<[Port]>) -> Port {
        *self.constant_ports.entry((shape, fields.clone())).or_insert_with(|| {
            self.constants.push((shape, fields));
            Port::node(2 * (self.constants.len() as u32 - 1))
        })
    }

    pub fn constant_node(&self, port: Port) -> (Shape, &[Port]) {
        let (shape, fields) = &self.constants[port.address() as usize / 2];
        (*shape, fields)
    }

    /// A constant for a number. A wide one is a node, whose fields here are its bits as three u24s.
    pub fn number(&mut self, number: Scalar) -> Atom {
        let pieces = [0, 24, 48].map(|shift| Port::u24((number.bits >> shift) as u32));
        Atom::Const(number.narrow().map_or_else(|| self.constant(Shape::wide(number.ty), pieces.into()), Port::num))
    }

    pub fn as_number(&self, atom: Atom) -> Option<Scalar> {
        let port = atom.constant()?;
        if !port.is_node() {
            return port.as_num().map(Scalar::from);
        }
        let (shape, pieces) = self.constant_node(port);
        let ty = shape.as_wide()?;
        Some(Scalar { ty, bits: pieces.iter().rev().fold(0, |bits, piece| bits << 24 | u64::from(piece.bits())) })
    }

    /// The types of an object's fields, if all are declared as numbers. Arrays hold such objects unboxed.
    pub fn packed(&self, ctor: CtorId) -> Option<Box<[ScalarType]>> {
        let ctor = self.source.ctor(ctor);
        let number = |field: &core::Field| if let core::Type::Num(ty) = field.ty { Some(ty) } else { None };
        let types = ctor.fields.iter().map(number).collect::<Option<Box<[_]>>>()?;
        (ctor.is_object && !types.is_empty()).then_some(types)
    }

    /// The shape and the fields of a constant. A function is a closure with no captures.
    pub fn parts_of(&self, port: Port) -> Option<(Shape, Vec<Atom>)> {
        match port.kind() {
            Kind::ATOM => Some((Shape(port.payload()), Vec::new())),
            Kind::FUN => Some((Shape::closure(0), vec![Atom::Const(port)])),
            _ => (port.is_node() && !self.constant_node(port).0.is_flat()).then(|| {
                let (shape, fields) = self.constant_node(port);
                (shape, fields.iter().copied().map(Atom::Const).collect())
            }),
        }
    }

    /// A node with these fields: an atom if it has none, a constant if they all are, and otherwise a new statement.
    pub fn make(&mut self, shape: Shape, fields: Vec<Atom>, out: &mut Vec<Stmt>) -> Atom {
        match fields.iter().map(|field| field.constant()).collect::<Option<Rc<[Port]>>>() {
            _ if shape == Shape::closure(0) => fields[0],
            Some(ports) if ports.is_empty() => Atom::Const(Port::atom(shape)),
            Some(ports) => Atom::Const(self.constant(shape, ports)),
            None => self.emit(Action::Make(shape), fields, out),
        }
    }

    pub fn closure(&mut self, function: FnId, captures: &[Atom], out: &mut Vec<Stmt>) -> Atom {
        let (shape, fields) = closure_parts(function, captures);
        self.make(shape, fields, out)
    }

    /// A variable that holds the atom, for a branch, which cannot read a constant.
    pub fn variable(&mut self, atom: Atom, out: &mut Vec<Stmt>) -> Var {
        atom.var().unwrap_or_else(|| {
            let var = self.fresh();
            out.push(Stmt::new(vec![var], Action::Move, vec![atom]));
            var
        })
    }

    /// Adds a statement of one result.
    pub fn emit(&mut self, action: Action, args: Vec<Atom>, out: &mut Vec<Stmt>) -> Atom {
        self.emit_many(1, action, args, out)[0]
    }

    pub fn emit_many(&mut self, results: usize, action: Action, args: Vec<Atom>, out: &mut Vec<Stmt>) -> Vec<Atom> {
        let dsts = self.fresh_vars(results);
        let atoms = atoms_of(&dsts);
        out.push(Stmt::new(dsts, action, args));
        atoms
    }

    /// The function that runs when this one is used as a value.
    pub fn as_run(&self, function: FnId) -> FnId {
        self.optimised.get(&function).copied().unwrap_or(function)
    }

    /// The functions that the entry can call or make a value of, itself included.
    pub fn reached(&self, entry: FnId) -> Vec<FnId> {
        let (mut search, mut reached) = (Search::from(entry), Vec::new());
        while let Some(found) = search.next(self) {
            match found {
                Found::Value(function) => search.add(self.as_run(function)),
                Found::Called(function) => {
                    search.look_in(self, function);
                    reached.push(function);
                }
            }
        }
        reached
    }

    fn exceed(&mut self, message: String, span: Option<Span>) {
        let error = Diagnostic::error(message).with_note("this is a limit of the machine's node layout");
        self.past_limit.get_or_insert(match span {
            Some(span) => error.at(span),
            None => error,
        });
    }

    pub fn check_limits(&mut self) -> Result<(), Diagnostic> {
        self.past_limit.take().map_or(Ok(()), Err)
    }
}

/// A walk over the functions that are in use, which a pass may write as it comes to them.
pub struct Search {
    values: Vec<Port>,
    called: Vec<FnId>,
    seen_values: FxHashSet<Port>,
    seen_called: FxHashSet<FnId>,
}

pub enum Found {
    /// A function that is used as a value. The function that then runs must be [added](Search::add).
    Value(FnId),
    /// A function that runs, and must be [looked in](Search::look_in).
    Called(FnId),
}

impl Search {
    pub fn from(entry: FnId) -> Search {
        let (seen_values, seen_called) = Default::default();
        Search { values: vec![entry.as_reference()], called: Vec::new(), seen_values, seen_called }
    }

    /// Gives each find once.
    pub fn next(&mut self, module: &Module) -> Option<Found> {
        while let Some(port) = self.values.pop() {
            match FnId::named_by(port) {
                _ if !self.seen_values.insert(port) => {}
                Some(function) => return Some(Found::Value(function)),
                None if port.is_node() => self.values.extend(module.constant_node(port).1),
                None => {}
            }
        }
        std::iter::from_fn(|| self.called.pop()).find(|&function| self.seen_called.insert(function)).map(Found::Called)
    }

    pub fn add(&mut self, function: FnId) {
        self.called.push(function);
    }

    pub fn look_in(&mut self, module: &Module, function: FnId) {
        self.called.extend(module.parallel_variants.get(&function));
        match &module.function(function).code {
            Code::Primitive(Primitive::Net(def) | Primitive::Evaluate(def)) => {
                self.values.extend(module.net_refs[def].values());
            }
            Code::Primitive(Primitive::Once(constant) | Primitive::Later(constant)) => {
                self.values.push(constant.as_reference())
            }
            Code::Flow(body) => body.walk(&mut |block| {
                for (action, args) in block.steps() {
                    self.values.extend(args.iter().filter_map(|arg| arg.constant()));
                    if let Some(Action::Call(Callee::Function(callee))) = action {
                        self.called.push(callee);
                    }
                }
            }),
            Code::Primitive(_) | Code::Pending => {}
        }
    }
}
