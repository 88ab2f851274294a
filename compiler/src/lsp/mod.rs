//! `rhoml lsp`: a language server on standard input and output.
//!
//! One thread owns all the state, and takes events from a queue: the client's messages, and what the
//! background has found. It checks a program when the queue runs empty or a request needs it, so a burst
//! of edits costs one check. Everything after type checking runs in a child process (`background`).
//!
//! Invariants:
//! - A request is answered from a check of the texts as they are now.
//! - What the background found is moved along with each later edit, until new findings replace it.
//! - A panic costs one answer or one check, and is reported to the client.

mod background;
mod client;
mod discovery;
mod features;
mod place;
mod project;
mod report;
mod server;
mod sync;
mod text;

use std::io::{self, ErrorKind};
use std::sync::mpsc::{self, Sender};
use std::thread;

use lsp_server::Message;

pub use background::analyse;
use background::{Finding, JobId};

enum Event {
    Message(Message),
    /// The client sent something that is no message, for this reason.
    Malformed(String),
    Disconnected,
    Found(JobId, Finding),
    Ended(JobId),
}

/// Serves one client until it leaves, and gives the exit status.
pub fn serve() -> u8 {
    let (sender, events) = mpsc::channel();
    let reader = sender.clone();
    thread::spawn(move || read_messages(&reader));
    server::Server::new(sender).run(&events)
}

/// `lsp_server::Connection` would hang up at the first malformed message.
fn read_messages(events: &Sender<Event>) {
    let mut input = io::stdin().lock();
    loop {
        let event = match Message::read(&mut input) {
            Ok(Some(message)) => Event::Message(message),
            Err(error) if error.kind() == ErrorKind::InvalidData => Event::Malformed(error.to_string()),
            Ok(None) | Err(_) => Event::Disconnected,
        };
        let is_last = matches!(event, Event::Disconnected);
        if events.send(event).is_err() || is_last {
            return;
        }
    }
}
