//! Generates `docs/prelude.md` from the prelude's doc comments, and fails if the page is stale.
//!
//! A prelude file's first line is its section's title. An item is public if a `#{ #}` comment stands above it.

use std::path::Path;
use std::{env, fs};

const UPDATE: &str = "BEND_UPDATE_DOCS=1 cargo test -p bend-desugar --test prelude_docs";

/// The prelude's files, in the order of the page.
const SECTIONS: [&str; 19] = [
    "list", "array", "sort", "string", "encoding", "text", "tree", "dict", "map", "queue", "core", "math", "builtins",
    "convert", "numbers", "decimal", "random", "io", "file",
];

const INTRODUCTION: &str = "\
# The prelude

Every program can use these types and functions with no import. Defining one of their names hides it in that file;
literals and the prelude's own functions keep the prelude's. A truth value is a `u24`, where 0 is false. In the
signatures, `N` is any one number type and `Float` any one float type, each `Number(_)` is any number and each
`Integer(_)` any integer, and the other capital letters and `Id` are any type.
";

#[test]
fn the_page_matches_the_doc_comments() {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    let prelude = package.join("prelude");
    assert_eq!(fs::read_dir(&prelude).unwrap().count(), SECTIONS.len(), "each prelude file needs a section");
    let page = page(&SECTIONS.map(|name| read(&prelude.join(name).with_extension("bend"))));

    let path = package.join("../docs/prelude.md");
    if env::var_os("BEND_UPDATE_DOCS").is_some() {
        fs::write(&path, &page).unwrap();
    }
    assert!(read(&path) == page, "docs/prelude.md is stale; run `{UPDATE}`");
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap().replace("\r\n", "\n")
}

fn page(files: &[String]) -> String {
    let mut contents = String::new();
    let mut sections = String::new();
    for file in files.iter().filter(|file| file.contains("\n#{\n")) {
        let title = file.lines().next().and_then(|line| line.strip_prefix("# ")).expect("a title on the first line");
        contents += &format!("- [{title}](#{})\n", title.to_lowercase().replace(',', "").replace(' ', "-"));
        sections += &format!("\n## {title}\n");
        sections.extend(file.split("\n#{\n").skip(1).map(entry));
    }
    format!("<!-- Generated from bend-desugar/prelude by `{UPDATE}`. -->\n\n{INTRODUCTION}\n{contents}{sections}")
}

/// `text` starts inside a doc comment, and goes on to the item below it.
fn entry(text: &str) -> String {
    let (comment, item) = text.split_once("\n#}\n").expect("a closed doc comment");
    let comment: Vec<&str> = comment.lines().map(str::trim).collect();
    let (keyword, rest) = item.split_once(' ').expect("an item below a doc comment");
    let rest = rest.trim_start_matches("unchecked ");
    let name = rest.split(['(', ':', ' ']).next().unwrap_or_default();
    let header = rest.split(":\n").next().unwrap_or_default();
    let signature = match keyword {
        "type" if item.contains(":\n  Internal") => format!("type {header}"),
        "type" => item.split("\n\n").next().unwrap_or_default().trim_end().to_string(),
        "hvm" => {
            let ty = header.split_once(" -> (").expect("a type").1.trim_end_matches(')');
            let (from, to) = ty.split_once(" -> ").expect("a cast");
            format!("def {name}(n: {from}) -> {to}")
        }
        _ => format!("def {header}"),
    };
    format!("\n### {name}\n\n```python\n{signature}\n```\n\n{}\n", comment.join("\n"))
}
