//! The core language: what both syntaxes lower to, and what the type checker and the compilers read.
//!
//! Names are resolved, patterns are flat, and folds, bends and local functions are top-level definitions that take
//! what they captured as their first parameters. A variable may be used any number of times. Sequences are vectors,
//! so that a term's depth follows the nesting of the source and not its length.

pub use bend_syntax::Literal;
use bend_syntax::{Diagnostic, Span};
use hvm_net::num::{Op, ScalarType};
use hvm_net::text::Net;
use rustc_hash::FxHashMap;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident),*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// An index into [`Program::defs`].
    DefId,
    /// An index into [`Program::types`].
    TypeId,
    /// An index into [`Program::ctors`].
    CtorId,
    /// An index into [`Def::var_names`]. Each is bound once in its definition, so nothing shadows.
    VarId
}

/// A main file with all that it imports, and the prelude.
#[derive(Clone, Debug)]
pub struct Program {
    pub defs: Vec<Def>,
    pub types: Vec<DataType>,
    pub ctors: Vec<Ctor>,
    /// The constructors that `value.field` can read, by field.
    pub fields: FxHashMap<String, Vec<CtorId>>,
    /// Errors that the compiler has put in the program, each as a division by zero at its first label.
    pub traps: Vec<Diagnostic>,
    /// The main file's `main` or `Main`, or the entry point that the command line chose.
    pub main: Option<DefId>,
    /// Whether `main` reaches `IO/args`, so that the words of the command line are not read as terms.
    pub reads_words: bool,
    /// What `value[key]` may be applied to, where no declaration says.
    pub containers: Vec<Container>,
    pub builtins: Builtins,
}

/// A type that can be indexed.
#[derive(Clone, Copy, Debug)]
pub struct Container {
    pub ty: TypeId,
    /// Its function for each [`Access`]. A map's `Get` gives the map back too.
    pub functions: [DefId; 3],
}

/// What is done with `value[key]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Get,
    Set,
    /// A function is applied to the item.
    Update,
}

impl Access {
    /// The prelude's function that stands for it, while the container is not known.
    pub(crate) fn marker(self) -> &'static str {
        ["Internal/get_item", "Internal/set_item", "Internal/update_item"][self as usize]
    }

    pub fn of_marker(prelude_name: &str) -> Option<Access> {
        [Access::Get, Access::Set, Access::Update].into_iter().find(|access| access.marker() == prelude_name)
    }
}

/// The prelude's own types, which literals use even where a file hides their names.
#[derive(Clone, Debug)]
pub struct Builtins {
    pub list: TypeId,
    pub string: TypeId,
    pub nat: TypeId,
    pub result: TypeId,
    pub tree: TypeId,
    pub maybe: TypeId,
    pub map: TypeId,
    /// Its values are made by builtins, and never by its one constructor.
    pub array: TypeId,
    pub io: TypeId,
    pub io_error: TypeId,
    /// `unreachable`, whose `*` remembers where it came from.
    pub unreachable: DefId,
    /// `Field/read`, which marks `value.field`.
    pub read_field: DefId,
    /// `IO/bind` and `IO/map`, each with its nested form.
    pub nested_io: [(DefId, DefId); 2],
}

#[derive(Clone, Debug)]
pub struct DataType {
    pub name: String,
    pub span: Span,
    pub params: Vec<String>,
    /// In the order declared. The ids are consecutive.
    pub ctors: Vec<CtorId>,
}

#[derive(Clone, Debug)]
pub struct Ctor {
    /// As a result prints it: `Shape/Circle`, `Point`, `lib/types/Bool/True`.
    pub name: String,
    pub span: Span,
    pub ty: TypeId,
    /// The position among its type's constructors.
    pub tag: u32,
    /// Whether it was declared as its type's only constructor.
    pub is_object: bool,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub recursive: bool,
    /// [`Type::Any`] where none is written.
    pub ty: Type,
}

#[derive(Clone, Debug)]
pub struct Def {
    /// Unique in the program. A generated name is its parent's with a suffix that starts with `__`.
    pub name: String,
    pub span: Span,
    pub origin: Origin,
    /// For a generated definition, the one in the source that it was lifted out of.
    pub parent: Option<DefId>,
    /// The whole type as written, with [`Type::Any`] for each part left out. Captured variables, and all of a
    /// generated definition that has no annotations, are [`Type::Hole`].
    pub signature: Type,
    /// Whether the type checker looks at the body. A generated definition follows its parent.
    pub checked: bool,
    /// The name of each [`VarId`], for messages and `desugar`. They need not differ.
    pub var_names: Vec<String>,
    pub body: Body,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Prelude,
    MainFile,
    Imported,
}

#[derive(Clone, Debug)]
pub enum Body {
    /// Parameters are the term's leading lambdas.
    Term(Term),
    /// A well-formed `hvm` definition, and what each `@name` in it stands for.
    Hvm { net: Net, refs: Vec<(String, Global)> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Global {
    Def(DefId),
    Ctor(CtorId),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Any,
    Hole,
    None,
    Num(ScalarType),
    /// `Number(t)`: `t`, which must be one of the number types.
    Number(Box<Type>),
    /// `Integer(t)`: `t`, which must be an integer type.
    Integer(Box<Type>),
    Var(String),
    Data(TypeId, Vec<Type>),
    Tuple(Vec<Type>),
    Arrow(Box<Type>, Box<Type>),
}

#[derive(Clone, Debug)]
pub struct Term {
    pub span: Span,
    pub kind: TermKind,
}

#[derive(Clone, Debug)]
pub enum TermKind {
    Var(VarId),
    /// The use of an unscoped variable, `$x`.
    Unscoped(VarId),
    Def(DefId),
    /// A constructor, as a function of its fields.
    Ctor(CtorId),
    Num(Literal),
    /// `*`
    Era,
    /// A value of the prelude's `String`, as code points.
    Str(Vec<u32>),
    /// A value of the prelude's `List`.
    List(Vec<Term>),
    /// A value of the prelude's `Nat`.
    Nat(u32),
    /// Two or more items. `(a, b, c)` runs as `(a, (b, c))`.
    Tuple(Vec<Term>),
    /// A superposition of two or more items, nested like a tuple.
    Sup(Vec<Term>),
    Lam(Binder, Box<Term>),
    /// A function and one or more arguments.
    App(Box<Term>, Vec<Term>),
    /// One or more bindings, each in scope in those after it, and the body.
    Let(Vec<Binding>, Box<Term>),
    Op(Op, Box<Term>, Box<Term>),
    Switch(Box<Switch>),
    Match(Box<Match>),
    /// The continuation that a `with` block hands to `bind`. It means `λid (id term)`, and classic nets also keep
    /// `term` folded until then.
    Defer(Box<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binder {
    Var(VarId),
    /// Binds `$x`, which is used exactly once, anywhere in the same definition.
    Unscoped(VarId),
    Erased,
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub pattern: Pattern,
    pub value: Term,
}

#[derive(Clone, Debug)]
pub enum Pattern {
    One(Binder),
    /// Two or more parts of a tuple.
    Tuple(Vec<Binder>),
    /// `{a b}`: two or more copies, or the sides of a superposition.
    Dup(Vec<Binder>),
}

/// Branches on a number's [case](hvm_net::num::Scalar::case). An `if` is a switch with the one case 0.
#[derive(Clone, Debug)]
pub struct Switch {
    pub scrutinee: Term,
    /// One or more, in increasing order of their keys.
    pub cases: Vec<(u32, Term)>,
    /// Bound in `default` to `scrutinee - cases.len()`, which is a u24 unless the scrutinee is wide. Only where the
    /// keys are 0, 1, 2...
    pub predecessor: Option<VarId>,
    pub default: Term,
}

#[derive(Clone, Debug)]
pub struct Match {
    pub scrutinee: Term,
    pub ty: TypeId,
    /// One or more, in increasing order of their tags.
    pub arms: Vec<Arm>,
    /// Present exactly when some constructor has no arm.
    pub default: Option<Term>,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub ctor: CtorId,
    /// A variable for each field, used or not.
    pub fields: Vec<VarId>,
    pub body: Term,
}

impl Type {
    /// Whether it, or any type inside it, is `wanted`.
    pub fn contains(&self, wanted: &impl Fn(&Type) -> bool) -> bool {
        wanted(self)
            || match self {
                Type::Number(inner) | Type::Integer(inner) => inner.contains(wanted),
                Type::Data(_, parts) | Type::Tuple(parts) => parts.iter().any(|part| part.contains(wanted)),
                Type::Arrow(from, to) => from.contains(wanted) || to.contains(wanted),
                Type::Any | Type::Hole | Type::None | Type::Num(_) | Type::Var(_) => false,
            }
    }

    /// The types on the left of a signature's arrows.
    pub fn parameters(&self) -> impl Iterator<Item = &Type> {
        let mut rest = self;
        std::iter::from_fn(move || {
            let Type::Arrow(from, to) = rest else { return None };
            rest = to;
            Some(&**from)
        })
    }
}

/// The type variable that the prelude keeps for any one number type, as Bend has no syntax for that.
pub const ANY_NUMBER: &str = "N";
/// The same for any one float type.
pub const ANY_FLOAT: &str = "Float";

/// Marks what a comprehension goes through, while that may be an array.
pub const ITEMS_MARKER: &str = "Internal/items";

/// Ends the name of the definition that applies the entry point to the command line's arguments.
pub(crate) const ENTRY_CALL: &str = "__args";

/// Whether a name of the prelude's is hidden from every other file.
pub fn is_internal(name: &str) -> bool {
    name.starts_with("Internal/") || name.ends_with("/Internal")
}

impl Def {
    /// Its name in the prelude, which a file may have taken for itself. `None` if it is not the prelude's.
    pub fn prelude_name(&self) -> Option<&str> {
        (self.origin == Origin::Prelude).then(|| self.name.trim_end_matches("__prelude"))
    }

    /// Whether it was made of a `bend`.
    pub fn is_bend(&self) -> bool {
        self.name.trim_end_matches(|last: char| last.is_ascii_digit()).ends_with("__bend")
    }

    pub fn is_entry_call(&self) -> bool {
        self.name.ends_with(ENTRY_CALL)
    }

    /// `None` for an `hvm` definition.
    pub fn term(&self) -> Option<&Term> {
        if let Body::Term(term) = &self.body { Some(term) } else { None }
    }
}

impl Program {
    pub fn def(&self, id: DefId) -> &Def {
        &self.defs[id.index()]
    }

    /// The prelude's function of this name, whatever a file calls by it.
    pub fn prelude_def(&self, name: &str) -> Option<DefId> {
        self.defs.iter().position(|def| def.prelude_name() == Some(name)).map(|index| DefId(index as u32))
    }

    pub fn data_type(&self, id: TypeId) -> &DataType {
        &self.types[id.index()]
    }

    pub fn ctor(&self, id: CtorId) -> &Ctor {
        &self.ctors[id.index()]
    }

    /// If a call is of `value.field`: the value, the field, and any arguments that the field is applied to.
    pub fn as_field_read<'t>(&self, function: &Term, args: &'t [Term]) -> Option<(&'t Term, String, &'t [Term])> {
        match (&function.kind, args) {
            (TermKind::Def(def), [owner, Term { kind: TermKind::Str(name), .. }, rest @ ..])
                if *def == self.builtins.read_field =>
            {
                Some((owner, name.iter().copied().filter_map(char::from_u32).collect(), rest))
            }
            _ => None,
        }
    }

    /// The constructors that have a field, with its position in each, in the order of their ids.
    pub fn ctors_with(&self, field: &str) -> impl Iterator<Item = (CtorId, usize)> {
        let position = move |ctor| self.ctor(ctor).fields.iter().position(|it| it.name == field);
        self.fields.get(field).into_iter().flatten().filter_map(move |&ctor| Some((ctor, position(ctor)?)))
    }
}

/// The body of both walks over a term's children. It ends with `&` or `&mut`.
macro_rules! visit_children {
    ($kind:expr, $visit:ident, $($borrow:tt)+) => {
        match $kind {
            TermKind::Var(_) | TermKind::Unscoped(_) | TermKind::Def(_) | TermKind::Ctor(_) => {}
            TermKind::Num(_) | TermKind::Era | TermKind::Str(_) | TermKind::Nat(_) => {}
            TermKind::List(items) | TermKind::Tuple(items) | TermKind::Sup(items) => items.into_iter().for_each($visit),
            TermKind::Lam(_, body) | TermKind::Defer(body) => $visit(body),
            TermKind::App(function, args) => {
                $visit(function);
                args.into_iter().for_each($visit);
            }
            TermKind::Let(bindings, body) => {
                bindings.into_iter().for_each(|binding| $visit($($borrow)+ binding.value));
                $visit(body);
            }
            TermKind::Op(_, left, right) => {
                $visit(left);
                $visit(right);
            }
            TermKind::Switch(switch) => {
                $visit($($borrow)+ switch.scrutinee);
                ($($borrow)+ switch.cases).into_iter().for_each(|(_, body)| $visit(body));
                $visit($($borrow)+ switch.default);
            }
            TermKind::Match(matching) => {
                $visit($($borrow)+ matching.scrutinee);
                ($($borrow)+ matching.arms).into_iter().for_each(|arm| $visit($($borrow)+ arm.body));
                ($($borrow)+ matching.default).into_iter().for_each($visit);
            }
        }
    };
}

impl Term {
    pub fn new(span: Span, kind: TermKind) -> Term {
        Term { span, kind }
    }

    /// Calls `visit` on each direct subterm, in source order.
    pub fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&'a Term)) {
        visit_children!(&self.kind, visit, &)
    }

    /// [`Term::for_each_child`], to change them.
    pub fn for_each_child_mut(&mut self, mut visit: impl FnMut(&mut Term)) {
        visit_children!(&mut self.kind, visit, &mut)
    }
}

impl Pattern {
    pub fn binders(&self) -> &[Binder] {
        match self {
            Pattern::One(binder) => std::slice::from_ref(binder),
            Pattern::Tuple(binders) | Pattern::Dup(binders) => binders,
        }
    }

    pub fn binders_mut(&mut self) -> &mut [Binder] {
        match self {
            Pattern::One(binder) => std::slice::from_mut(binder),
            Pattern::Tuple(binders) | Pattern::Dup(binders) => binders,
        }
    }
}
