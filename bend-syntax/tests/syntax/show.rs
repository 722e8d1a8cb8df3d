//! Prints a syntax tree on one line, with every grouping made plain.

use bend_syntax::ast::*;

fn join<T>(items: &[T], separator: &str, show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(separator)
}

/// Each item with a space in front.
fn spaced<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    join(items, "", |item| format!(" {}", show(item)))
}

pub fn module(module: &Module) -> String {
    join(&module.items, "\n", |item| match &item.kind {
        ItemKind::Function(def) => function(def),
        ItemKind::Type(def) => {
            let field = |field: &FieldDef| {
                format!("{}{}{}", if field.recursive { "~" } else { "" }, field.name.text, annotation(&field.ty))
            };
            let ctors = join(&def.ctors, " | ", |ctor| format!("{}{}", ctor.name.text, spaced(&ctor.fields, field)));
            let keyword = if def.is_object { "object" } else { "type" };
            format!("{keyword} {}{} = {ctors}", def.name.text, spaced(&def.params, name))
        }
        ItemKind::Hvm(def) => format!("hvm {}{}{}", def.name.text, annotation(&def.signature), spaced(&def.refs, name)),
        ItemKind::Import(import) => {
            let one =
                |one: &ImportName| name(&one.name) + &join(one.alias.as_slice(), "", |to| format!("={}", to.text));
            let names = import.names.as_ref().map_or("*".to_owned(), |names| join(names, " ", one));
            format!("from '{}' {names}", import.path.text)
        }
    })
}

fn name(name: &Name) -> String {
    name.text.clone()
}

fn function(def: &Function) -> String {
    let checked = def.checked.map_or("", |checked| if checked { "checked " } else { "unchecked " });
    let equations = join(&def.equations, " |", |equation| {
        format!("{} {}", spaced(&equation.patterns, pattern), block(&equation.body))
    });
    format!("{checked}{}{}{equations}", def.name.text, annotation(&def.signature))
}

fn annotation(annotation: &Option<Type>) -> String {
    join(annotation.as_slice(), "", |written| format!(":{}", ty(written)))
}

fn ty(written: &Type) -> String {
    match &written.kind {
        TypeKind::Named(head, args) if args.is_empty() => name(head),
        TypeKind::Named(head, args) => format!("{}<{}>", head.text, join(args, ",", ty)),
        TypeKind::Tuple(items) => format!("({})", join(items, ",", ty)),
        TypeKind::Arrow(from, to) => format!("({}->{})", ty(from), ty(to)),
        TypeKind::Num(number) => number.name().to_owned(),
        TypeKind::Number(inner) => format!("Number({})", ty(inner)),
        TypeKind::Integer(inner) => format!("Integer({})", ty(inner)),
        simple => format!("{simple:?}"),
    }
}

fn pattern(written: &Pattern) -> String {
    match &written.kind {
        PatternKind::Var(name) => name.clone(),
        PatternKind::Unscoped(name) => format!("${name}"),
        PatternKind::Erased => "*".to_owned(),
        PatternKind::Tuple(parts) => format!("({})", join(parts, ", ", pattern)),
        PatternKind::Sup(parts) => format!("{{{}}}", join(parts, " ", pattern)),
        PatternKind::Ctor(ctor, fields) => format!("({}{})", ctor.text, spaced(fields, pattern)),
        PatternKind::List(parts) => format!("[{}]", join(parts, ", ", pattern)),
        literal => format!("{literal:?}"),
    }
}

pub fn block(block: &Block) -> String {
    format!("{{{}}}", join(&block.stmts, "; ", stmt))
}

fn bind(bind: &Bind) -> String {
    format!("{}={}", bind.name.as_ref().map_or("_", |name| &name.text), expr(&bind.value))
}

fn stmt(stmt: &Stmt) -> String {
    let in_place = |op: &InPlaceOp| if let InPlaceOp::Op(op) = op { op.symbol() } else { "@" }.to_owned();
    let matching = |on: &Match| {
        let arm = |arm: &Arm| format!("{} {}", arm.name.as_ref().map_or("_", |name| &name.text), block(&arm.body));
        format!("{}{}:{}", bind(&on.subject), spaced(&on.with, bind), spaced(&on.arms, arm))
    };
    match &stmt.kind {
        StmtKind::Assign(target, value) => format!("{} = {}", pattern(target), expr(value)),
        StmtKind::Ask(target, value) => format!("{} <- {}", pattern(target), expr(value)),
        StmtKind::Use(var, value) => format!("use {} = {}", var.text, expr(value)),
        StmtKind::SetItem { name, keys, op, value } => {
            format!("{}[{}] {}= {}", name.text, join(keys, "][", expr), join(op.as_slice(), "", in_place), expr(value))
        }
        StmtKind::InPlace(var, op, value) => format!("{} {}= {}", var.text, in_place(op), expr(value)),
        StmtKind::Open { ty, var } => format!("open {} {}", ty.text, var.text),
        StmtKind::Def(def) => format!("def {}", function(def)),
        StmtKind::Return(value) => expr(value),
        StmtKind::If(branches, otherwise) => {
            let branches = join(branches, " elif ", |(condition, body)| format!("{} {}", expr(condition), block(body)));
            format!("if {branches} else {}", block(otherwise))
        }
        StmtKind::Switch(on) => {
            let cases = spaced(&on.cases, block);
            format!("switch {}{}:{cases} _ {}", bind(&on.subject), spaced(&on.with, bind), block(&on.default))
        }
        StmtKind::Match(on) => format!("match {}", matching(on)),
        StmtKind::Fold(on) => format!("fold {}", matching(on)),
        StmtKind::Bend(bend) => {
            let (step, base) = (block(&bend.step), block(&bend.base));
            format!("bend{} when {} {step} else {base}", spaced(&bend.state, bind), expr(&bend.condition))
        }
        StmtKind::With(ty, body) => format!("with {} {}", ty.text, block(body)),
    }
}

pub fn expr(value: &Expr) -> String {
    let named = |(field, value): &(Name, Expr)| format!("{}={}", field.text, expr(value));
    match &value.kind {
        ExprKind::Var(name) => name.clone(),
        ExprKind::Unscoped(name) => format!("${name}"),
        ExprKind::Era => "*".to_owned(),
        ExprKind::Num(number) => number.to_string(),
        ExprKind::Str(codes) => format!("Str({codes:?})"),
        ExprKind::Nat(value) => format!("Nat({value})"),
        ExprKind::List(items) => format!("[{}]", join(items, ", ", expr)),
        ExprKind::Tuple(items) => format!("({})", join(items, ", ", expr)),
        ExprKind::Sup(items) => format!("{{{}}}", join(items, " ", expr)),
        ExprKind::Lambda(params, body) => format!("λ{}.{}", join(params, " ", pattern), expr(body)),
        ExprKind::Call { callee, args, named: by_name } => {
            format!("({}{}{})", expr(callee), spaced(args, expr), spaced(by_name, named))
        }
        ExprKind::Construct(ctor, fields) => format!("{}{{{}}}", ctor.text, join(fields, " ", named)),
        ExprKind::Op(op, left, right) => format!("({} {} {})", op.symbol(), expr(left), expr(right)),
        ExprKind::TreeNode(left, right) => format!("![{} {}]", expr(left), expr(right)),
        ExprKind::TreeLeaf(value) => format!("!{}", expr(value)),
        ExprKind::Map(entries) => {
            format!("map{{{}}}", join(entries, ", ", |(key, value)| format!("{}: {}", expr(key), expr(value))))
        }
        ExprKind::Index(owner, key) => format!("{}[{}]", expr(owner), expr(key)),
        ExprKind::Array(items) => format!("[|{}|]", join(items, ", ", expr)),
        ExprKind::Comprehension(each) => {
            let clause = |clause: &ComprehensionClause| match clause {
                ComprehensionClause::For(item, list) => format!("for {} in {}", pattern(item), expr(list)),
                ComprehensionClause::If(condition) => expr(condition),
            };
            format!("[{}{}]", expr(&each.element), spaced(&each.clauses, clause))
        }
        ExprKind::Negate(value) => format!("(- {})", expr(value)),
        ExprKind::Not(value) => format!("(NOT {})", expr(value)),
        ExprKind::And(left, right) => format!("(AND {} {})", expr(left), expr(right)),
        ExprKind::Or(left, right) => format!("(OR {} {})", expr(left), expr(right)),
        ExprKind::Conditional { then, condition, otherwise } => {
            format!("(IF {} {} {})", expr(condition), expr(then), expr(otherwise))
        }
        ExprKind::Field(owner, path) => format!("(. {} {})", expr(owner), path.text),
        ExprKind::Block(body) => block(body),
    }
}
