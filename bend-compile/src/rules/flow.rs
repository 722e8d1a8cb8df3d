//! The form in which functions are optimised: statements that each name their results, and then a return, a tail call
//! or a branch. Paths never join, and a variable may be used any number of times.

use std::rc::Rc;

use bend_desugar::core::{self, CtorId, DefId, TypeId};
use bend_syntax::{Diagnostic, Span};
use hvm_net::node::Shape;
use hvm_net::num::{NumType, Op};
use hvm_net::port::{Port, kind};
use hvm_net::rules::RuleId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::primitive::Primitive;
use crate::{Site, Sites};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

pub type VarSet = FxHashSet<Var>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FnId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Var(Var),
    /// Until linking, a function's or a reference's payload is a [`FnId`], and a node is one of the module's constants.
    Const(Port),
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub dsts: Vec<Var>,
    pub action: Action,
    pub args: Vec<Atom>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Op {
        op: Op,
        left_wins: bool,
        site: u32,
    },
    Cast {
        to: NumType,
        site: u32,
    },
    /// A closure's first field is its function.
    Make(Shape),
    Split,
    /// Gives a constant a variable.
    Name,
    Call(Callee),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Callee {
    Function(FnId),
    /// The first argument, applied to the rest.
    Value,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub stmts: Vec<Stmt>,
    pub end: End,
    /// The variables that it uses and does not define. Valid once the function has been pruned.
    pub free: VarSet,
}

#[derive(Clone, Debug)]
pub enum End {
    Return(Vec<Atom>),
    Tail(Callee, Vec<Atom>),
    Branch(Box<Branch>),
}

#[derive(Clone, Debug)]
pub struct Branch {
    pub scrutinee: Var,
    /// The type that is matched, or `None` to switch on a number.
    pub ty: Option<TypeId>,
    pub site: u32,
    /// Cases in increasing order, then the default if one is needed, and at last the fallback once it is added.
    pub arms: Vec<Arm>,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub label: Label,
    pub fields: Vec<Var>,
    pub body: Block,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Label {
    /// A number's bits, or a constructor's tag.
    Case(u32),
    Default,
    Fallback,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub site: u32,
    pub params: Vec<Var>,
    pub results: u32,
    pub code: Code,
    /// Whether it only serves fallbacks.
    pub cold: bool,
}

#[derive(Clone, Debug)]
pub enum Code {
    /// Declared, and still to be written.
    Pending,
    Flow(Rc<Block>),
    Primitive(Primitive),
}

/// All that the passes share.
pub struct Module<'a> {
    pub source: &'a core::Program,
    pub functions: Vec<Function>,
    /// For a lowered function that is used as a value, the optimised one that runs.
    pub optimised: FxHashMap<FnId, FnId>,
    /// For a loop, a function with the same meaning and more parallelism.
    pub twins: FxHashMap<FnId, FnId>,
    /// For a function that no longer hands back an argument that it only reads, which one that is.
    pub readers: FxHashMap<FnId, usize>,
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

impl FnId {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn as_value(self) -> Atom {
        Atom::Const(Port::function(RuleId(self.0)))
    }

    pub fn as_reference(self) -> Port {
        Port::reference(RuleId(self.0))
    }

    /// The function that a constant names.
    pub fn named_by(port: Port) -> Option<FnId> {
        matches!(port.kind(), kind::FUN | kind::REF).then(|| FnId(port.payload()))
    }
}

impl Atom {
    pub fn var(self) -> Option<Var> {
        match self {
            Atom::Var(var) => Some(var),
            Atom::Const(_) => None,
        }
    }

    pub fn constant(self) -> Option<Port> {
        match self {
            Atom::Var(_) => None,
            Atom::Const(port) => Some(port),
        }
    }
}

pub fn vars_in(atoms: &[Atom]) -> impl Iterator<Item = Var> + '_ {
    atoms.iter().filter_map(|atom| atom.var())
}

pub fn atoms_of(vars: &[Var]) -> Vec<Atom> {
    vars.iter().copied().map(Atom::Var).collect()
}

pub fn sorted(vars: VarSet) -> Vec<Var> {
    let mut vars: Vec<Var> = vars.into_iter().collect();
    vars.sort_unstable();
    vars
}

impl Stmt {
    pub fn is_call(&self) -> bool {
        matches!(self.action, Action::Call(_))
    }
}

impl End {
    /// What it uses and does not define, given the arms' free variables.
    pub fn free(&self) -> VarSet {
        match self {
            End::Return(atoms) | End::Tail(_, atoms) => vars_in(atoms).collect(),
            End::Branch(branch) => {
                let mut free = VarSet::from_iter([branch.scrutinee]);
                for arm in &branch.arms {
                    free.extend(&arm.body.free);
                    arm.fields.iter().for_each(|field| _ = free.remove(field));
                }
                free
            }
        }
    }

    pub fn arms(&self) -> &[Arm] {
        match self {
            End::Branch(branch) => &branch.arms,
            _ => &[],
        }
    }
}

impl Block {
    pub fn new(stmts: Vec<Stmt>, end: End) -> Block {
        let mut free = end.free();
        for stmt in stmts.iter().rev() {
            stmt.dsts.iter().for_each(|dst| _ = free.remove(dst));
            free.extend(vars_in(&stmt.args));
        }
        Block { stmts, end, free }
    }

    /// Calls `visit` on this block and on every block inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Block)) {
        visit(self);
        self.end.arms().iter().for_each(|arm| arm.body.walk(visit));
    }

    pub fn calls(&self, function: FnId) -> bool {
        self.steps().any(|(action, _)| action == Some(Action::Call(Callee::Function(function))))
            || self.end.arms().iter().any(|arm| arm.body.calls(function))
    }

    /// The block's own statements and tail call, as action and arguments. A return has no action.
    pub fn steps(&self) -> impl Iterator<Item = (Option<Action>, &[Atom])> {
        let last = match &self.end {
            End::Return(atoms) => Some((None, &atoms[..])),
            End::Tail(callee, args) => Some((Some(Action::Call(*callee)), &args[..])),
            End::Branch(_) => None,
        };
        self.stmts.iter().map(|stmt| (Some(stmt.action), &stmt.args[..])).chain(last)
    }
}

impl<'a> Module<'a> {
    pub fn new(source: &'a core::Program) -> Module<'a> {
        let mut module = Module {
            source,
            functions: Vec::new(),
            optimised: FxHashMap::default(),
            twins: FxHashMap::default(),
            readers: FxHashMap::default(),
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
        self.functions.push(Function { name, site, params, results: 1, code: Code::Pending, cold: false });
        FnId(self.functions.len() as u32 - 1)
    }

    pub fn define(&mut self, id: FnId, body: Block) {
        self.functions[id.index()].code = Code::Flow(Rc::new(body));
    }

    pub fn primitive(&mut self, primitive: Primitive) -> FnId {
        if let Some(&id) = self.primitives.get(&primitive) {
            return id;
        }
        let (name, params, results) = primitive.signature(self);
        let (params, cold) = (self.fresh_vars(params), primitive.is_cold());
        self.functions.push(Function { name, site: 0, params, results, code: Code::Primitive(primitive), cold });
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

    /// A node with these fields: an atom if it has none, a constant if they all are, and otherwise a new statement.
    pub fn make(&mut self, shape: Shape, fields: Vec<Atom>, out: &mut Vec<Stmt>) -> Atom {
        match fields.iter().map(|field| field.constant()).collect::<Option<Rc<[Port]>>>() {
            Some(ports) if ports.is_empty() => Atom::Const(Port::atom(shape)),
            Some(ports) => Atom::Const(self.constant(shape, ports)),
            None => self.emit(Action::Make(shape), fields, out),
        }
    }

    pub fn closure(&mut self, function: FnId, captures: &[Atom], out: &mut Vec<Stmt>) -> Atom {
        if captures.is_empty() {
            return function.as_value();
        }
        self.make(Shape::closure(captures.len() as u32), [&[function.as_value()], captures].concat(), out)
    }

    /// A variable that holds the atom, for a branch, which cannot read a constant.
    pub fn variable(&mut self, atom: Atom, out: &mut Vec<Stmt>) -> Var {
        atom.var().unwrap_or_else(|| {
            let var = self.fresh();
            out.push(Stmt { dsts: vec![var], action: Action::Name, args: vec![atom] });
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
        out.push(Stmt { dsts, action, args });
        atoms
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

/// Joins one or more items into pairs nested to the right.
pub fn nest(items: &[Atom], mut pair: impl FnMut(Atom, Atom) -> Atom) -> Atom {
    items.iter().rev().copied().reduce(|right, left| pair(left, right)).unwrap_or(Atom::Const(Port::ERA))
}

/// Takes pairs nested to the right apart, into `count` items.
pub fn unnest(mut whole: Atom, count: usize, mut halves: impl FnMut(Atom) -> Vec<Atom>) -> Vec<Atom> {
    let mut items = Vec::with_capacity(count);
    for _ in 1..count {
        let pair = halves(whole);
        items.push(pair[0]);
        whole = pair[1];
    }
    items.push(whole);
    items
}
