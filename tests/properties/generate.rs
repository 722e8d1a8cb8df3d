//! Writes random programs that end, in the Fun syntax.
//!
//! Terms are generated for a type, so nothing is misused, though the source has no annotations. A function only calls
//! earlier ones, and itself on a smaller counter or on a field. `main` calls every function several times.

mod arrays;
mod definitions;
mod numbers;
mod terms;
mod types;
mod wide;

use hvm_net::num::ScalarType;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use self::types::{Ctor, Ty};

/// Helpers that use classic nets, each with a plain function that has the same value.
const NET_HELPERS: [(&str, &str); 8] = [
    ("hvm net_subtract:\n  ($([-] $(a b)) (a b))", "net_subtract a b = (- a b)"),
    ("hvm net_square:\n  ({$([*] $(a b)) a} b)", "net_square a = (* a a)"),
    ("hvm net_call:\n  (f (x r)) & @same ~ (f (x r))", "net_call f x = (f x)"),
    ("net_late f x = let r = (f $y); let $y = x; r", "net_late f x = (f x)"),
    ("net_pass x = let (r, *) = ($y, ((λ$y 0) x)); r", "net_pass x = x"),
    ("net_pair a b = let {x y} = {a b}; (x, y)", "net_pair a b = (a, b)"),
    ("net_add a b c = let {x y} = (+ {a b} c); (x, y)", "net_add a b c = ((+ a c), (+ b c))"),
    ("net_zero a b = let {x y} = (is_zero {a b}); (x, y)", "net_zero a b = ((is_zero a), (is_zero b))"),
];

const HELPERS: &str = "same x = x\nerased = *\nis_zero n = switch n { 0: 1; _: 0 }\n";

pub struct Case {
    pub source: String,
    /// The same program with no `hvm` definition, superposition or unscoped variable.
    pub plain: String,
    /// Whether it keeps within what classic nets can copy, and what can be read back from them.
    pub suits_classic_nets: bool,
}

pub fn program(seed: u64, attempt: u64) -> Case {
    let mut rng = StdRng::seed_from_u64(seed ^ attempt << 48);
    let functions = rng.random_bool(0.7);
    let (wide, arrays) = (seed % 2 == 1, seed % 4 == 3);
    let features = Features {
        functions,
        wide,
        arrays,
        erasers: !arrays && rng.random_bool(0.2),
        encodings: functions && rng.random_bool(0.25),
        nets: functions && !wide && rng.random_bool(0.25),
    };
    let mut generator = Generator {
        rng,
        features,
        text: HELPERS.to_owned(),
        types: Vec::new(),
        pool: Vec::new(),
        mixed: Vec::new(),
        digested: Vec::new(),
        scope: Vec::new(),
        names: 0,
    };
    // Some programs are tiny, so that a fault is likely to show in one that is easy to read.
    let size = seed % if arrays { 3 } else { 5 };
    // Those that run for too long give way to smaller ones.
    generator.program(1 + size.saturating_sub(attempt / 4) as u32);
    let with = |helpers: Vec<&str>| format!("{}\n{}", generator.text, helpers.join("\n"));
    let (source, plain) = NET_HELPERS.into_iter().filter(|_| features.nets).unzip();
    Case { source: with(source), plain: with(plain), suits_classic_nets: !functions && !features.erasers && !wide }
}

#[derive(Clone, Copy)]
struct Features {
    /// Lambdas, and functions as values.
    functions: bool,
    wide: bool,
    /// Only with wide numbers.
    arrays: bool,
    /// `*` in the place of any value.
    erasers: bool,
    /// Data that is written as a lambda, or applied as one.
    encodings: bool,
    nets: bool,
}

struct Generator {
    rng: StdRng,
    features: Features,
    text: String,
    /// The constructors of the program's own types.
    types: Vec<Vec<Ctor>>,
    /// The types that the program favours, so that its functions fit together.
    pool: Vec<Ty>,
    /// The types that a [`Ty::Mixed`] may have. Any two of them mix.
    mixed: Vec<ScalarType>,
    /// The types that have a digest function, which is named after its index here.
    digested: Vec<Ty>,
    scope: Vec<Entry>,
    names: u32,
}

/// Something that a term may use: a variable, a function, or the start of a recursive call.
#[derive(Clone)]
struct Entry {
    head: String,
    /// The arguments that it must be given.
    params: Vec<Ty>,
    ty: Ty,
    /// Limits how far a recursion branches.
    uses_left: u32,
}

impl Generator {
    fn chance(&mut self, probability: f64) -> bool {
        self.rng.random_bool(probability)
    }

    fn below(&mut self, end: u32) -> u32 {
        self.rng.random_range(0..end)
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices.choose(&mut self.rng).expect("nothing to pick").clone()
    }

    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn declare(&mut self, head: String, ty: Ty) {
        self.scope.push(Entry { head, params: Vec::new(), ty, uses_left: u32::MAX });
    }

    fn variable(&mut self, ty: &Ty) -> String {
        let name = self.name("v");
        self.declare(name.clone(), ty.clone());
        name
    }

    /// Forgets afterwards what `write` declares.
    fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.scope.len();
        let written = write(self);
        self.scope.truncate(depth);
        written
    }
}

/// `(head args...)`, or just the head.
fn call(head: &str, args: &[String]) -> String {
    if args.is_empty() { head.to_owned() } else { format!("({head} {})", args.join(" ")) }
}
