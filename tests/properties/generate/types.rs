//! The types that terms are generated for, and how to turn a value of each into one that can be compared.

use hvm_net::num::ScalarType;

use super::{Generator, call};

#[derive(Clone, Debug, PartialEq)]
pub enum Ty {
    U24,
    I24,
    F24,
    Wide(ScalarType),
    /// A number whose type may differ from one run of a function to the next.
    Mixed,
    /// Only of a parameter: a u24 that is less than this.
    Counter(u32),
    Tuple(Vec<Ty>),
    List(Box<Ty>),
    Array(Box<Ty>),
    Tree(Box<Ty>),
    Maybe(Box<Ty>),
    String,
    /// A `Map` of u24s.
    Map,
    /// An index into [`Generator::types`].
    Own(usize),
    Function(Box<Ty>, Box<Ty>),
}

#[derive(Clone)]
pub struct Ctor {
    pub name: String,
    pub fields: Vec<(String, Ty)>,
}

impl Ty {
    pub fn function(params: &[Ty], result: Ty) -> Ty {
        params.iter().rfold(result, |result, param| Ty::Function(Box::new(param.clone()), Box::new(result)))
    }

    pub fn list(&self) -> Ty {
        Ty::List(Box::new(self.clone()))
    }

    pub fn array(&self) -> Ty {
        Ty::Array(Box::new(self.clone()))
    }

    pub fn of(ty: ScalarType) -> Ty {
        [Ty::U24, Ty::I24, Ty::F24].get(ty as usize).cloned().unwrap_or(Ty::Wide(ty))
    }

    pub fn scalar(&self) -> Option<ScalarType> {
        ScalarType::ALL.into_iter().find(|&ty| Ty::of(ty) == *self)
    }

    pub fn is_number(&self) -> bool {
        *self == Ty::Mixed || self.scalar().is_some()
    }
}

impl Generator {
    pub(super) fn choose_types(&mut self, size: u32) {
        self.pool = vec![Ty::U24, Ty::U24];
        self.mixed = ScalarType::ALL[..3].to_vec();
        if self.features.wide {
            use ScalarType::*;
            let wide = [self.pick(&[U32, I32]), self.pick(&[U64, I64]), self.pick(&[F32, F64])];
            self.mixed.extend(wide);
            self.pool = vec![Ty::U24, Ty::Wide(self.wide_type()), Ty::Wide(self.wide_type())];
            let extra = if self.chance(0.5) { Ty::Mixed } else { self.record() };
            self.pool.push(extra);
        }
        for _ in 0..=size {
            let ty = self.new_type();
            self.pool.push(ty);
            if self.features.arrays {
                let array = self.any_type().array();
                self.pool.push(array);
            }
        }
    }

    pub(super) fn any_type(&mut self) -> Ty {
        self.pick(&self.pool.clone())
    }

    pub(super) fn some_types(&mut self, least: u32, most: u32) -> Vec<Ty> {
        (0..least + self.below(most - least + 1)).map(|_| self.any_type()).collect()
    }

    fn new_type(&mut self) -> Ty {
        let inner = Box::new(self.any_type());
        match self.below(if self.features.functions { 18 } else { 14 }) {
            0 => Ty::I24,
            1 => Ty::F24,
            2 => Ty::Mixed,
            3..=5 => Ty::Tuple(self.some_types(2, 3)),
            6..=8 => Ty::List(inner),
            9 => Ty::Tree(inner),
            10 => self.pick(&[Ty::Maybe(inner), Ty::String, Ty::Map]),
            11..=13 => self.own_type(),
            _ => Ty::function(&self.some_types(1, 2), *inner),
        }
    }

    /// Declares a type, whose first constructor does not recur, and the function that observes it.
    fn own_type(&mut self) -> Ty {
        let (index, mut ctors, mut declared) = (self.types.len(), Vec::new(), Vec::new());
        for tag in 0..1 + self.below(4) {
            let most = self.pick(&[0, 2, 3, 8]);
            let mut types = self.some_types(most.min(1), most);
            types.iter_mut().take(3).filter(|_| tag > 0 && self.chance(0.4)).for_each(|ty| *ty = Ty::Own(index));
            let fields: Vec<(String, Ty)> = (0..).map(|field| format!("f{field}")).zip(types).collect();
            let marked =
                fields.iter().map(|(name, ty)| format!("{}{name}", if *ty == Ty::Own(index) { "~" } else { "" }));
            declared.push(call(&format!("C{tag}"), &marked.collect::<Vec<_>>()));
            ctors.push(Ctor { name: format!("T{index}/C{tag}"), fields });
        }
        self.types.push(ctors);
        let body = self.rebuild(&Ty::Own(index), "x");
        self.text += &format!("type T{index} = {}\nobserve{index} x = {body}\n", declared.join(" | "));
        Ty::Own(index)
    }

    /// Declares an object of numbers, which arrays store unboxed. A field may not keep to its declared type.
    fn record(&mut self) -> Ty {
        let (index, mut fields, mut declared) = (self.types.len(), Vec::new(), Vec::new());
        for field in 0..1 + self.below(4) {
            let ty = self.type_where(|_| true);
            declared.push(format!("f{field}: {}", ty.name()));
            let strays = ty == ScalarType::F24 && self.chance(0.5);
            fields.push((format!("f{field}"), if strays { Ty::Mixed } else { Ty::of(ty) }));
        }
        self.types.push(vec![Ctor { name: format!("T{index}"), fields }]);
        let body = self.rebuild(&Ty::Own(index), "x");
        self.text += &format!("object T{index} {{ {} }}\nobserve{index} x = {body}\n", declared.join(", "));
        Ty::Own(index)
    }

    /// In the order of their tags. None for a type that is not matched on.
    pub(super) fn ctors(&self, ty: &Ty) -> Vec<Ctor> {
        let ctor = |name: &str, fields: &[(&str, &Ty)]| Ctor {
            name: name.to_owned(),
            fields: fields.iter().map(|&(name, ty)| (name.to_owned(), ty.clone())).collect(),
        };
        match ty {
            Ty::List(item) => vec![ctor("List/Nil", &[]), ctor("List/Cons", &[("head", item), ("tail", ty)])],
            Ty::String => vec![ctor("String/Nil", &[]), ctor("String/Cons", &[("head", &Ty::U24), ("tail", ty)])],
            Ty::Tree(item) => {
                vec![ctor("Tree/Node", &[("left", ty), ("right", ty)]), ctor("Tree/Leaf", &[("value", item)])]
            }
            Ty::Maybe(item) => vec![ctor("Maybe/Some", &[("value", item)]), ctor("Maybe/None", &[])],
            Ty::Own(index) => self.types[*index].clone(),
            _ => Vec::new(),
        }
    }

    /// A term that shows what `term` is, and has no function in its value.
    pub(super) fn observe(&mut self, ty: &Ty, term: String) -> String {
        let name = self.name("o");
        match ty {
            _ if !self.features.functions => term,
            Ty::Tuple(items) => {
                let names: Vec<String> = (0..items.len()).map(|index| format!("{name}_{index}")).collect();
                let seen: Vec<String> =
                    items.iter().zip(&names).map(|(ty, name)| self.observe(ty, name.clone())).collect();
                format!("(let ({}) = {term}; ({}))", names.join(", "), seen.join(", "))
            }
            Ty::List(item) => format!("(List/map {term} λ{name} {})", self.observe(item, name.clone())),
            Ty::Array(item) => format!("(Array/map {term} λ{name} {})", self.observe(item, name.clone())),
            Ty::Tree(item) => format!("(Tree/map {term} λ{name} {})", self.observe(item, name.clone())),
            Ty::Maybe(_) => format!("(let {name} = {term}; {})", self.rebuild(ty, &name)),
            Ty::String => {
                format!("(fold {name} = {term} {{ String/Nil: []; String/Cons: (List/Cons {name}.head {name}.tail) }})")
            }
            Ty::Own(index) => format!("(observe{index} {term})"),
            Ty::Function(param, result) => {
                let applied = format!("({term} {})", self.term(param, 0));
                self.observe(result, applied)
            }
            _ => term,
        }
    }

    /// A u24 that depends on all of `term`.
    pub(super) fn digest(&mut self, ty: &Ty, term: &str) -> String {
        let known = self.digested.iter().position(|digested| digested == ty);
        let index = known.unwrap_or(self.digested.len());
        if known.is_none() {
            self.digested.push(ty.clone());
            let body = self.digest_body(ty);
            self.text += &format!("digest{index} x = {body}\n");
        }
        format!("(digest{index} {term})")
    }

    fn digest_body(&mut self, ty: &Ty) -> String {
        match ty {
            Ty::Tuple(items) => {
                let names: Vec<String> = (0..items.len()).map(|index| format!("x{index}")).collect();
                format!("let ({}) = x; {}", names.join(", "), self.mix(1, names.iter().cloned().zip(items.clone())))
            }
            Ty::Function(param, result) => {
                let outer = std::mem::take(&mut self.scope);
                let applied = format!("(x {})", self.term(param, 0));
                self.scope = outer;
                self.digest(result, &applied)
            }
            Ty::Map => {
                "fold x { Map/Node: (+ (Maybe/unwrap_or x.value 5) (+ x.left (* x.right 3))); Map/Leaf: 1 }".into()
            }
            Ty::Array(item) => format!("(Array/fold x 3 λsum λy (+ (* sum 31) {}))", self.digest(item, "y")),
            Ty::Wide(_) | Ty::Mixed if self.features.wide => "(u24 (% (i64 (* x 37)) 16777213))".to_owned(),
            Ty::F24 => "(i24/to_u24 (f24/to_i24 (* x 37.0)))".to_owned(),
            // A cast goes by the type that its number has.
            _ if ty.is_number() => "(i24/to_u24 x)".to_owned(),
            _ => {
                let arms = self.ctors(ty).into_iter().enumerate().map(|(tag, ctor)| {
                    let fields = ctor.fields.into_iter().map(|(field, ty)| (format!("x.{field}"), ty));
                    format!("{}: {}", ctor.name, self.mix(tag + 1, fields))
                });
                format!("match x {{ {} }}", arms.collect::<Vec<_>>().join("; "))
            }
        }
    }

    fn mix(&mut self, start: usize, parts: impl Iterator<Item = (String, Ty)>) -> String {
        parts.fold(start.to_string(), |sum, (name, ty)| format!("(+ (* {sum} 31) {})", self.digest(&ty, &name)))
    }

    fn rebuild(&mut self, ty: &Ty, name: &str) -> String {
        let arms = self.ctors(ty).into_iter().map(|ctor| {
            let fields = ctor.fields.iter().map(|(field, ty)| self.observe(ty, format!("{name}.{field}")));
            format!("{}: {}", ctor.name, call(&ctor.name, &fields.collect::<Vec<_>>()))
        });
        format!("match {name} {{ {} }}", arms.collect::<Vec<_>>().join("; "))
    }
}
