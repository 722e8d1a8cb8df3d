//! The syntax tree. Imp and Fun share it, so that later passes are written once.
//!
//! Fun's `let`, `match` and the like are the same [`Stmt`]s as Imp's, inside an [`ExprKind::Block`], and a Fun body is
//! a block that ends in a return:
//!
//! ```text
//! f x = let y = (g x); if y { 1 } else { 2 }      def f(x):
//!                                                   y = g(x)
//!                                                   if y:
//!                                                     return 1
//!                                                   else:
//!                                                     return 2
//! ```
//!
//! Sequences are vectors, so a tree's depth follows the nesting of the source and not its length. Names are not
//! resolved, and nothing here says that every branch of an Imp function returns.

use hvm_net::num::{Op, ScalarType};
use hvm_net::text::Net;

use crate::{Literal, Span};

/// A source file.
#[derive(Clone, Debug, Default)]
pub struct Module {
    pub items: Vec<Item>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub span: Span,
    /// The text between `#{` and `#}` of a comment directly above, as written.
    pub doc: Option<String>,
    pub kind: ItemKind,
}

#[derive(Clone, Debug)]
pub enum ItemKind {
    Function(Function),
    Type(TypeDef),
    Hvm(HvmDef),
    /// `import (a/b, c/d)` gives an item for each path.
    Import(Import),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Imp,
    Fun,
}

/// A top-level or local function.
#[derive(Clone, Debug)]
pub struct Function {
    pub name: Name,
    pub span: Span,
    pub syntax: Syntax,
    /// `checked` or `unchecked`, where one is written.
    pub checked: Option<bool>,
    /// The whole type, with [`TypeKind::Any`] for each part left out. `None` where there is no annotation at all.
    pub signature: Option<Type>,
    /// The names that named arguments refer to. Only an Imp function has them.
    pub params: Option<Vec<Name>>,
    /// One or more. An Imp function has one, whose patterns are all [`PatternKind::Var`].
    /// They may differ in their number of patterns, which is an error that the parser does not report.
    pub equations: Vec<Equation>,
}

#[derive(Clone, Debug)]
pub struct Equation {
    /// The head: the name and the patterns.
    pub span: Span,
    pub patterns: Vec<Pattern>,
    pub body: Block,
}

/// A `type` or an `object`.
#[derive(Clone, Debug)]
pub struct TypeDef {
    pub name: Name,
    pub params: Vec<Name>,
    /// An object has one constructor, whose full name is the type's.
    pub is_object: bool,
    /// One or more.
    pub ctors: Vec<CtorDef>,
}

#[derive(Clone, Debug)]
pub struct CtorDef {
    /// As written: `Cons`, not `List/Cons`.
    pub name: Name,
    pub fields: Vec<FieldDef>,
}

#[derive(Clone, Debug)]
pub struct FieldDef {
    pub name: Name,
    /// Marked with `~`.
    pub recursive: bool,
    pub ty: Option<Type>,
}

/// `hvm name -> type: net`. Each variable of the net occurs exactly twice.
#[derive(Clone, Debug)]
pub struct HvmDef {
    pub name: Name,
    pub signature: Option<Type>,
    pub net: Net,
    /// Every `@name` in the net, without its `@`, in source order.
    pub refs: Vec<Name>,
}

/// `from path import names`. `import a/b as c` is read as `from a import b as c`.
#[derive(Clone, Debug)]
pub struct Import {
    /// As written, with any `./` or `../`. Empty for `import name`.
    pub path: Name,
    /// `None` for `*`.
    pub names: Option<Vec<ImportName>>,
}

#[derive(Clone, Debug)]
pub struct ImportName {
    pub name: Name,
    pub alias: Option<Name>,
}

#[derive(Clone, Debug)]
pub struct Type {
    pub span: Span,
    pub kind: TypeKind,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    Any,
    /// `_`
    Hole,
    None,
    /// One of the 24-bit types. The names of the others can be hidden, and so are `Named`.
    Num(ScalarType),
    /// `Number(t)`
    Number(Box<Type>),
    /// `Integer(t)`
    Integer(Box<Type>),
    /// A data type and its arguments. With no arguments it may be a type variable.
    Named(Name, Vec<Type>),
    /// Two or more.
    Tuple(Vec<Type>),
    Arrow(Box<Type>, Box<Type>),
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub span: Span,
    pub kind: PatternKind,
}

/// A lambda or an assignment has only the first five kinds, and an equation has any but `Unscoped`.
#[derive(Clone, Debug)]
pub enum PatternKind {
    /// A variable, `_` included. In a Fun equation it may name a constructor with no fields.
    Var(String),
    /// `$x`, without the `$`.
    Unscoped(String),
    /// `*`
    Erased,
    /// Two or more.
    Tuple(Vec<Pattern>),
    /// `{a b}`: two or more.
    Sup(Vec<Pattern>),
    /// `(Name field...)`
    Ctor(Name, Vec<Pattern>),
    /// A u24, a character or a symbol.
    Num(u32),
    Str(Vec<u32>),
    List(Vec<Pattern>),
    Nat(u32),
}

/// One or more statements.
#[derive(Clone, Debug)]
pub struct Block {
    pub span: Span,
    pub stmts: Vec<Stmt>,
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub span: Span,
    pub kind: StmtKind,
}

/// In Fun, a return or a statement that holds blocks is always the last of its block, and the last is always one.
#[derive(Clone, Debug)]
pub enum StmtKind {
    /// `pattern = value`, `let pattern = value`
    Assign(Pattern, Expr),
    /// `pattern <- value`, `ask pattern = value`
    Ask(Pattern, Expr),
    /// `use name = value`
    Use(Name, Expr),
    /// `name[key] = value`, or with more keys or an operator, `name[i][j] += value`.
    SetItem {
        name: Name,
        keys: Vec<Expr>,
        op: Option<InPlaceOp>,
        value: Expr,
    },
    /// `name += value`
    InPlace(Name, InPlaceOp, Expr),
    /// `open Type: var`
    Open {
        ty: Name,
        var: Name,
    },
    Def(Box<Function>),
    Return(Expr),
    /// The `if` and each `elif`, then the `else`.
    If(Vec<(Expr, Block)>, Block),
    Switch(Box<Switch>),
    Match(Box<Match>),
    Fold(Box<Match>),
    Bend(Box<Bend>),
    /// `with Type: block`
    With(Name, Block),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InPlaceOp {
    Op(Op),
    /// `x @= f`, which is `x = f(x)`.
    Map,
}

/// `name = value`. A variable alone, `x`, is read as `x = x`. Any other value alone has no name, nor has `_ = value`.
#[derive(Clone, Debug)]
pub struct Bind {
    pub name: Option<Name>,
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub struct Switch {
    pub subject: Bind,
    /// The `with a, b = value` clause.
    pub with: Vec<Bind>,
    /// The arms for 0, 1, 2...: one or more.
    pub cases: Vec<Block>,
    pub default: Block,
}

/// A `match` or a `fold`.
#[derive(Clone, Debug)]
pub struct Match {
    pub subject: Bind,
    /// The `with a, b = value` clause.
    pub with: Vec<Bind>,
    /// One or more.
    pub arms: Vec<Arm>,
}

#[derive(Clone, Debug)]
pub struct Arm {
    /// Where the constructor's name, or the wildcard, stands.
    pub span: Span,
    /// A constructor, or a variable that takes any value. `None` for `_` and `*`.
    pub name: Option<Name>,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub struct Bend {
    pub state: Vec<Bind>,
    pub condition: Expr,
    /// The `when` arm.
    pub step: Block,
    /// The `else` arm.
    pub base: Block,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A local variable, a function or a constructor.
    Var(String),
    /// `$x`, without the `$`.
    Unscoped(String),
    /// `*`
    Era,
    /// A number, a character or a symbol.
    Num(Literal),
    /// Code points.
    Str(Vec<u32>),
    /// `#3`
    Nat(u32),
    List(Vec<Expr>),
    /// `[|a, b|]`
    Array(Vec<Expr>),
    /// Two or more.
    Tuple(Vec<Expr>),
    /// Two or more.
    Sup(Vec<Expr>),
    /// One or more parameters, and the body.
    Lambda(Vec<Pattern>, Box<Expr>),
    /// Imp's `f()` has no arguments of either kind.
    Call {
        callee: Box<Expr>,
        args: Vec<Expr>,
        named: Vec<(Name, Expr)>,
    },
    /// `Ctor { field: value }`
    Construct(Name, Vec<(Name, Expr)>),
    Op(Op, Box<Expr>, Box<Expr>),
    /// `-value`
    Negate(Box<Expr>),
    Not(Box<Expr>),
    And(Box<Expr>, Box<Expr>),
    Or(Box<Expr>, Box<Expr>),
    /// `then if condition else otherwise`
    Conditional {
        then: Box<Expr>,
        condition: Box<Expr>,
        otherwise: Box<Expr>,
    },
    /// `f(x).pos.y`, whose name is `pos.y`. After a variable the dots are part of an [`ExprKind::Var`].
    Field(Box<Expr>, Name),
    /// `![left, right]`
    TreeNode(Box<Expr>, Box<Expr>),
    /// `!value`
    TreeLeaf(Box<Expr>),
    /// `{ key: value }`
    Map(Vec<(Expr, Expr)>),
    /// `container[key]`
    Index(Box<Expr>, Box<Expr>),
    Comprehension(Box<Comprehension>),
    /// Only in Fun: a `let`, `match`, `if`... that stands where a value does. Its value is what the block returns.
    Block(Block),
}

/// `[element for pattern in list if condition ...]`
#[derive(Clone, Debug)]
pub struct Comprehension {
    pub element: Expr,
    /// One or more, and the first is a `for`. Each sees the variables of those before it.
    pub clauses: Vec<ComprehensionClause>,
}

#[derive(Clone, Debug)]
pub enum ComprehensionClause {
    For(Pattern, Expr),
    If(Expr),
}
