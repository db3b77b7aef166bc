//! Starts `simcare serve` on the loopback address, and asks it as its page does.

// The tests and the benchmark each use their own part of this.
#![allow(dead_code, unreachable_pub)]

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

/// It is killed when this is dropped.
pub struct Workbench {
    process: Child,
    pub host: String,
    pub token: String,
}

impl Workbench {
    /// With `folder` as its working folder.
    pub fn start(folder: &Path, args: &[&str]) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_simcare"));
        command.current_dir(folder).args(["serve", "--port", "0", "--no-open"]).args(args);
        // There is no such folder, so any temporary file outside `--out` would fail.
        command.env("TMPDIR", folder.join("nowhere"));
        let mut process = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let address = line.trim().strip_prefix("http://").expect("the first line is the address");
        let (host, token) = address.split_once("/?token=").unwrap();
        Self { process, host: host.into(), token: token.into() }
    }

    /// The status and the body of the reply to a request with just these lines in its head.
    pub fn send(&self, line: &str, headers: &[&str], body: &[u8]) -> (u16, Vec<u8>) {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        let headers: String = headers.iter().map(|header| format!("{header}\r\n")).collect();
        let length = format!("Content-Length: {}\r\nConnection: close", body.len());
        write!(stream, "{line} HTTP/1.1\r\n{headers}{length}\r\n\r\n").unwrap();
        // A refusal may come before the whole body is taken.
        let mut reply = Vec::new();
        let _ = (stream.write_all(body), stream.read_to_end(&mut reply));
        let head = reply.windows(4).position(|it| it == b"\r\n\r\n").expect("there is a reply");
        (String::from_utf8_lossy(&reply[9..12]).parse().unwrap(), reply.split_off(head + 4))
    }

    /// `line` is a method and a path.
    pub fn ask(&self, line: &str, body: &[u8]) -> (u16, Vec<u8>) {
        self.send(&format!("{line}?token={}", self.token), &[&format!("Host: {}", self.host)], body)
    }

    #[track_caller]
    fn json(&self, line: &str, body: &str) -> Value {
        let (status, reply) = self.ask(line, body.as_bytes());
        assert_eq!(status, 200, "{line}: {}", String::from_utf8_lossy(&reply));
        serde_json::from_slice(&reply).unwrap()
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Value {
        self.json(&format!("GET {path}"), "")
    }

    #[track_caller]
    pub fn post(&self, path: &str, body: Value) -> Value {
        self.json(&format!("POST {path}"), &body.to_string())
    }

    /// The state of the work, once it is as wanted.
    pub fn wait_for(&self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        let start = Instant::now();
        loop {
            let work = self.get("/api/state")["work"].take();
            if is_wanted(&work) {
                return work;
            }
            assert!(start.elapsed() < Duration::from_secs(600), "{work}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// The answer, once all work has ended well.
    pub fn settle(&self) -> Value {
        let work = self.wait_for(|work| work["doing"].is_null());
        assert_eq!(work["problems"], Value::Array(Vec::new()));
        self.get("/api/answer")
    }
}

impl Drop for Workbench {
    fn drop(&mut self) {
        let _ = (self.process.kill(), self.process.wait());
    }
}
