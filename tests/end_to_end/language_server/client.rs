//! A small client of `bend lsp`. A place is given as a piece of the file's text, with `‸` for the cursor.

use std::collections::HashMap;
use std::io::BufReader;
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::{fs, thread};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::support::{PATIENCE, Scratch};

pub struct Client {
    pub scratch: Scratch,
    server: Child,
    messages: Receiver<Message>,
    buffers: HashMap<String, String>,
    count: i32,
}

impl Client {
    /// Saves the files, and opens the first.
    pub fn with(files: &[(&str, &str)]) -> Client {
        let scratch = Scratch::new();
        files.iter().for_each(|(name, text)| scratch.write(name, text));
        let mut command = scratch.command(&["lsp"]);
        let mut server =
            command.env("XDG_CACHE_HOME", scratch.path(".cache")).stderr(Stdio::inherit()).spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        thread::spawn(move || {
            std::iter::from_fn(|| Message::read(&mut output).ok()?).try_for_each(|it| sender.send(it).ok())
        });
        let mut client = Client { scratch, server, messages, buffers: HashMap::new(), count: 0 };
        client.request("initialize", json!({ "capabilities": {}, "rootUri": client.uri("") })).unwrap();
        client.notify("initialized", json!({}));
        client.edit(files[0].0, files[0].1);
        client
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.scratch.path(name).display()).replace(' ', "%20").replace('é', "%C3%A9")
    }

    fn name(&self, uri: &str) -> String {
        uri.strip_prefix(&self.uri("")).unwrap().replace("%20", " ").replace("%C3%A9", "é")
    }

    fn text(&self, name: &str) -> String {
        self.buffers.get(name).cloned().unwrap_or_else(|| fs::read_to_string(self.scratch.path(name)).unwrap())
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.into(), params)).write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, String> {
        self.count += 1;
        let request = Request::new(self.count.into(), method.into(), params);
        Message::from(request).write(self.server.stdin.as_mut().unwrap()).unwrap();
        loop {
            if let Message::Response(response) = self.messages.recv_timeout(PATIENCE).unwrap() {
                return response.response_result.map_err(|error| error.message);
            }
        }
    }

    /// Opens or changes a buffer, and saves nothing.
    pub fn edit(&mut self, name: &str, text: &str) {
        self.count += 1;
        let document = json!({ "uri": self.uri(name), "version": self.count, "languageId": "bend", "text": text });
        let method = if self.buffers.insert(name.into(), text.into()).is_some() { "didChange" } else { "didOpen" };
        let params = json!({ "textDocument": document, "contentChanges": [{ "text": text }] });
        self.notify(&format!("textDocument/{method}"), params);
    }

    /// The next diagnostics for a file, each as the text that it marks and the first line of its message.
    pub fn diagnostics(&mut self, name: &str) -> Vec<String> {
        loop {
            if let Message::Notification(note) = self.messages.recv_timeout(PATIENCE).unwrap()
                && note.params["uri"] == self.uri(name)
            {
                let text = self.text(name);
                let show = |found: &Value| {
                    let message = found["message"].as_str().unwrap().lines().next().unwrap();
                    format!("{}: {message}", &text[bytes(&text, &found["range"])])
                };
                return note.params["diagnostics"].as_array().unwrap().iter().map(show).collect();
            }
        }
    }

    /// Makes a request about a place. Its params may hold more.
    pub fn ask(&mut self, method: &str, name: &str, place: &str, mut params: Value) -> Result<Value, String> {
        let (text, (before, after)) = (self.text(name), place.split_once('‸').unwrap());
        let before = &text[..text.find(&format!("{before}{after}")).expect(place) + before.len()];
        let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
        params["textDocument"] = json!({ "uri": self.uri(name) });
        params["position"] = json!({ "line": before.matches('\n').count(), "character": column });
        self.request(&format!("textDocument/{method}"), params)
    }

    /// A location as its file's name and its line, with the range between `«` and `»`.
    pub fn show(&self, location: &Value) -> String {
        let name = self.name(location["uri"].as_str().expect("a location"));
        let mut text = self.text(&name);
        let range = bytes(&text, &location["range"]);
        text.insert(range.end, '»');
        text.insert(range.start, '«');
        let line = text.lines().find(|line| line.contains('«')).unwrap();
        format!("{}: {}", name.rsplit('/').next().unwrap(), line.trim())
    }

    /// A file's text after some edits.
    pub fn edited(&self, name: &str, edits: &Value) -> String {
        let mut text = self.text(name);
        for edit in edits.as_array().into_iter().flatten().rev() {
            text.replace_range(bytes(&text, &edit["range"]), edit["newText"].as_str().unwrap());
        }
        text
    }

    pub fn shut_down(mut self) -> Option<i32> {
        self.request("shutdown", Value::Null).unwrap();
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}

fn bytes(text: &str, range: &Value) -> std::ops::Range<usize> {
    let offset = |position: &Value| {
        let [line, column] = ["line", "character"].map(|key| position[key].as_u64().unwrap() as usize);
        let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
        start + String::from_utf16(&text[start..].encode_utf16().take(column).collect::<Vec<_>>()).unwrap().len()
    };
    offset(&range["start"])..offset(&range["end"])
}
