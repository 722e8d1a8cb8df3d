//! `bend lsp`, through Neovim and through a client of our own.

mod client;

use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use serde_json::{Value, json};

use self::client::Client;
use crate::support::{Scratch, finish, in_repository, programs_in};

const MAIN: &str = "\
from lib/shape import (Shape, area as size)
import lib/shape

def total(shapes: List(Shape)) -> u24:
  fold shapes:
    case List/Nil:
      return 0
    case List/Cons:
      return size(shapes.head) + shapes.tail

twice f x = (f (f x))

def main():
  if 1:
    n = (\"😀é\", shape/area(s = Shape/Box { side: 2 }))
  else:
    n = (\"\", 0)
  return (n, twice(lambda n: n + 1, total(List/reverse([Shape/Dot]))))
";

const SHAPE: &str = "\
type Shape:
  Dot
  Box { side: u24 }

#{
  How much a shape covers.
#}
def area(s: Shape) -> u24:
  match s:
    case Shape/Dot:
      return 0
    case Shape/Box:
      return s.side * s.side
";

fn project() -> Client {
    Client::with(&[("main.bend", MAIN), ("lib/shape.bend", SHAPE)])
}

#[test]
fn neovim_uses_every_feature() {
    let scratch = Scratch::with("main.bend", MAIN);
    scratch.write("lib/shape.bend", SHAPE);
    let binaries = Path::new(env!("CARGO_BIN_EXE_bend")).parent().unwrap().to_owned();
    let path = env::join_paths([binaries].into_iter().chain(env::split_paths(&env::var_os("PATH").unwrap())));
    let mut neovim = Command::new("nvim");
    neovim.args(["--headless", "-n", "-i", "NONE", "-u"]).arg(in_repository("editors/neovim/bend.lua"));
    neovim.arg("-S").arg(in_repository("tests/end_to_end/language_server/neovim.lua"));
    neovim.current_dir(scratch.path("")).env("PATH", path.unwrap());
    neovim.envs(["XDG_CACHE_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"].map(|name| (name, scratch.path(".home"))));
    let child = neovim.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    finish(child.expect("Neovim is needed, which `./test` installs"), b"").says(0, &["all is well"]);
    let saved = |name| fs::read_to_string(scratch.path(name)).unwrap();
    assert_eq!(saved("lib/shape.bend"), SHAPE.replace("area", "surface"));
    assert_eq!(saved("main.bend"), MAIN.replace("area", "surface"));
}

#[test]
fn errors_follow_the_edits_of_unsaved_imports() {
    let mut client = project();
    assert_eq!(client.diagnostics("main.bend"), [""; 0]);
    client.edit("lib/shape.bend", &SHAPE.replace("return 0", "return 0.5"));
    assert!(client.diagnostics("lib/shape.bend")[0].starts_with("0.5: "));
    let found = client.diagnostics("main.bend");
    assert!(found[0].starts_with("from lib/shape import (Shape, area as size): in shape.bend:11: "), "{found:?}");
    client.notify("textDocument/didClose", json!({ "textDocument": { "uri": client.uri("lib/shape.bend") } }));
    assert_eq!(client.diagnostics("main.bend"), [""; 0]);
    assert_eq!(client.shut_down(), Some(0));
}

#[test]
fn errors_and_warnings_are_placed_in_utf16() {
    let mut client = Client::with(&[("my café/a.bend", "main = (\"😀é\",\r\n  \"😀\", missing)\r\n")]);
    assert!(matches!(&client.diagnostics("my café/a.bend")[..], [only] if only.starts_with("missing: ")));
    client.edit("my café/a.bend", "main = 1\nspare = 2");
    assert!(matches!(&client.diagnostics("my café/a.bend")[..], [only] if only.starts_with("spare: ")));
}

#[test]
fn a_library_is_read_from_the_folder_where_its_imports_start() {
    let files = [("lib/a.bend", "from lib/b import g\nf = (g wrong)"), ("lib/b.bend", "from lib/a import f\ng x = f")];
    let mut client = Client::with(&files);
    assert!(matches!(&client.diagnostics("lib/a.bend")[..], [only] if only.starts_with("wrong: ")));
}

#[test]
fn hover_gives_types_and_documentation() {
    let mut client = project();
    let mut hover = |place| {
        let answer = client.ask("hover", "main.bend", place, json!({})).unwrap();
        answer["contents"]["value"].as_str().unwrap_or_default().replace("```bend\n", "").replace("\n```", "")
    };
    assert_eq!(hover("return si‸ze"), "def area(s: Shape) -> u24\n\nHow much a shape covers.");
    assert_eq!(hover("tw‸ice(lambda"), "twice : (a -> a) -> a -> a\ntwice f x");
    assert_eq!(hover("total(sh‸apes"), "shapes: List(lib/shape/Shape)");
    assert_eq!(hover("return (‸n"), "n: (String, u24)");
    assert!(hover("shapes.he‸ad").starts_with("head: lib/shape/Shape\ntype List(T):"));
    assert!(hover("List/rev‸erse").ends_with("The items in the opposite order."));
    assert_eq!(hover("re‸turn 0"), "");
}

#[test]
fn definitions() {
    let mut client = project();
    for (place, definition) in [
        ("return si‸ze", "shape.bend: def «area»(s: Shape) -> u24:"),
        ("shape/ar‸ea(s", "shape.bend: def «area»(s: Shape) -> u24:"),
        ("area(‸s =", "shape.bend: def area(«s»: Shape) -> u24:"),
        ("Sh‸ape/Box", "shape.bend: type «Shape»:"),
        ("Shape/B‸ox", "shape.bend: «Box» { side: u24 }"),
        ("{ si‸de", "shape.bend: Box { «side»: u24 }"),
        ("from lib/sh‸ape", "shape.bend: «»type Shape:"),
        ("sha‸pes.tail", "main.bend: def total(«shapes»: List(Shape)) -> u24:"),
        ("(f ‸x)", "main.bend: twice f «x» = (f (f x))"),
        ("List/rev‸erse", "list.bend: def «List/reverse»(xs: List(T)) -> List(T):"),
    ] {
        let location = client.ask("definition", "main.bend", place, json!({})).unwrap();
        assert_eq!(client.show(&location), definition, "{place}");
    }
}

#[test]
fn the_prelude_can_be_browsed() {
    let mut client = project();
    let location = client.ask("definition", "main.bend", "List/rev‸erse", json!({})).unwrap();
    let name = location["uri"].as_str().unwrap().replace(&client.uri(""), "");
    client.edit(&name, &fs::read_to_string(client.scratch.path(&name)).unwrap());
    assert_eq!(client.diagnostics(&name), [""; 0]);
    let location = client.ask("definition", &name, "-> List(‸u24", json!({})).unwrap();
    assert_eq!(location, Value::Null);
    let location = client.ask("definition", &name, "-> Li‸st(u24", json!({})).unwrap();
    assert_eq!(client.show(&location), "list.bend: type «List»(T):");
}

#[test]
fn references_reach_files_that_are_not_open() {
    let mut client = Client::with(&[("lib/shape.bend", SHAPE), ("main.bend", MAIN), ("other.bend", "area = 1")]);
    let context = json!({ "context": { "includeDeclaration": false } });
    let found = client.ask("references", "lib/shape.bend", "def ar‸ea", context).unwrap();
    let shown: Vec<String> = found.as_array().unwrap().iter().map(|location| client.show(location)).collect();
    let expected = ["(Shape, «area» as size)", "return «size»(shapes.head)", "shape/«area»(s = "];
    assert!(shown.len() == 3 && shown.iter().zip(expected).all(|(line, part)| line.contains(part)), "{shown:#?}");
}

/// The texts of the two files after a rename in the first.
fn renamed(client: &mut Client, names: [&str; 2], place: &str, new: &str) -> Result<[String; 2], String> {
    let edit = client.ask("rename", names[0], place, json!({ "newName": new }))?;
    Ok(names.map(|name| client.edited(name, &edit["changes"][client.uri(name)])))
}

#[test]
fn rename_changes_each_spelling_of_one_symbol() {
    let mut client = project();
    let mut rename = |place, new| renamed(&mut client, ["main.bend", "lib/shape.bend"], place, new).unwrap();
    let everywhere = |old, new| [MAIN, SHAPE].map(|text| text.replace(old, new));
    assert_eq!(rename("shape/ar‸ea", "surface"), everywhere("area", "surface"));
    assert_eq!(rename("Sh‸ape/Dot", "Form"), everywhere("Shape", "Form"));
    assert_eq!(rename("Shape/B‸ox", "Square"), everywhere("Box", "Square"));
    assert_eq!(rename("si‸de", "edge"), everywhere("side", "edge"));
    assert_eq!(rename("fold sh‸apes", "all"), everywhere("shapes", "all"));
    assert_eq!(rename("return (‸n", "m")[0], MAIN.replace(" n = ", " m = ").replace("(n,", "(m,"));

    let fun = "f : u24 -> u24\n(f 0) = 0\nf n = switch n { 0: 1; _: (f n-1) }\nhvm g:\n  @f\nmain = g\n";
    client.edit("fun.bend", fun);
    let mut rename = |place, new| renamed(&mut client, ["fun.bend", "main.bend"], place, new).unwrap()[0].clone();
    assert_eq!(rename("(‸f 0)", "h"), fun.replace('f', "h"));
    assert_eq!(rename("f ‸n =", "k"), fun.replace(" n", " k"));
}

#[test]
fn rename_refuses_to_change_the_program() {
    let mut client = project();
    let mut refusal = |place, new| renamed(&mut client, ["main.bend", "lib/shape.bend"], place, new).unwrap_err();
    assert!(refusal("List/rev‸erse", "flip").contains("prelude"));
    assert!(refusal("return si‸ze", "big").contains("alias"));
    assert!(refusal("(f ‸x)", "f").contains("already means"));
    assert!(refusal("tw‸ice f", "total").contains("would cause an error"));
    assert!(refusal("(f ‸x)", "let").contains("would cause an error"));
    assert!(refusal("(f ‸x)", "a b").contains("not a name"));
    client.edit("lib/shape.bend", &format!("{SHAPE}\nbroken = (area"));
    let refusal = renamed(&mut client, ["main.bend", "lib/shape.bend"], "shape/ar‸ea", "surface").unwrap_err();
    assert!(refusal.contains("shape.bend has a syntax error"));
}

#[test]
fn a_field_that_is_read_without_open_is_known_by_its_name() {
    let text = "object P { x, y }\nobject Q { y }\ndef f(p):\n  return p.x + f(p).x + p.y\n";
    let mut client = Client::with(&[("a.bend", text)]);
    let mut rename = |place| renamed(&mut client, ["a.bend"; 2], place, "z").map(|[text, _]| text);
    assert_eq!(rename("p.‸x"), Ok(text.replace('x', "z")));
    assert_eq!(rename("‸p.y"), Ok(text.replace('p', "z")));
    assert!(rename("x, ‸y").unwrap_err().contains("a.bend:4 may mean any"));
    let items = client.ask("completion", "a.bend", "p.‸y", json!({})).unwrap();
    assert_eq!([&items[0]["label"], &items[1]["label"], &items[2]], [&json!("p.x"), &json!("p.y"), &Value::Null]);
}

#[test]
fn half_written_code_is_completed_and_followed() {
    let mut client = project();
    let mut complete = |text: String, place| {
        client.edit("main.bend", &text);
        let items = client.ask("completion", "main.bend", place, json!({})).unwrap();
        let labels = items.as_array().into_iter().flatten().map(|item| item["label"].as_str().unwrap().to_owned());
        labels.collect::<Vec<_>>()
    };
    let line = "return size(shapes.head) + shapes.tail";
    assert_eq!(complete(MAIN.replace(line, "return size(shapes."), "size(shapes.‸"), ["shapes.head", "shapes.tail"]);
    assert_eq!(complete(MAIN.replace(line, "x = [Shape/"), "x = [Shape/‸"), ["Shape/Box", "Shape/Dot"]);
    assert_eq!(complete(MAIN.replace(line, "# Shape/"), "# Shape/‸"), [""; 0]);
    let labels = complete(MAIN.replace(line, "if to"), "if to‸");
    let has = |name: &str| labels.iter().any(|label| label == name);
    assert!(["total", "shapes", "size", "List/map", "match", "u24"].into_iter().all(has), "{labels:?}");
    assert!(!has("n") && !has("List/reverse/go"));
    assert!(has("Array/tabulate") && has("f64") && !labels.iter().any(|label| label.contains("Internal")));
    assert!(complete("f first =\n  let second = (+ 1\n  (g se".into(), "(g se‸").contains(&"second".into()));

    client.edit("main.bend", &MAIN.replace(line, "return total(shapes, "));
    let location = client.ask("definition", "main.bend", "total(sha‸pes, ", json!({})).unwrap();
    assert_eq!(client.show(&location), "main.bend: def total(«shapes»: List(Shape)) -> u24:");
}

#[test]
fn symbols_and_formatting() {
    let untidy = SHAPE.replace("return 0", "return   0").replace('\n', "\r\n");
    let mut client = Client::with(&[("a.bend", &untidy)]);
    let symbols = client.ask("documentSymbol", "a.bend", "‸", json!({})).unwrap();
    let names = [&symbols[0], &symbols[0]["children"][1], &symbols[0]["children"][1]["children"][0], &symbols[1]];
    assert_eq!(names.map(|symbol| &symbol["name"]), ["Shape", "Box", "side", "area"]);
    let options = json!({ "options": { "tabSize": 8, "insertSpaces": false } });
    let edits = client.ask("formatting", "a.bend", "‸", options.clone()).unwrap();
    assert_eq!(edits[0]["newText"], "      return 0\r\n");
    assert_eq!(client.edited("a.bend", &edits), SHAPE.replace('\n', "\r\n"));
    client.edit("a.bend", "f=(");
    assert_eq!(client.ask("formatting", "a.bend", "‸", options), Ok(Value::Null));
}

#[test]
fn without_an_editor_it_says_what_it_is_for() {
    Scratch::new().run(&["lsp"], "hello\n").says(1, &["an editor runs this command"]);
}

#[test]
fn it_survives_any_half_of_a_program_and_bad_messages() {
    let mut client = project();
    for (index, path) in programs_in("tests/run").iter().enumerate() {
        let text = String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
        let half = &text[..text.floor_char_boundary(text.len() * (3 + index % 7) / 10)];
        client.edit("main.bend", half);
        client.diagnostics("main.bend");
        for method in ["hover", "completion", "definition", "documentSymbol"] {
            client.ask(method, "main.bend", &format!("{half}‸"), json!({})).expect(half);
        }
    }
    client.notify("textDocument/didChange", json!({ "wrong": 1 }));
    assert!(client.request("textDocument/hover", json!([])).is_err());
    assert!(client.request("no/such/method", json!({})).is_err());
    let far =
        json!({ "textDocument": { "uri": client.uri("gone.bend") }, "position": { "line": 99, "character": 99 } });
    assert_eq!(client.request("textDocument/hover", far), Ok(Value::Null));
    assert_eq!(client.shut_down(), Some(0));
}
