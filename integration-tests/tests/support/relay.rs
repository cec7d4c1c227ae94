//! A way to a local port that can go silent without closing, as when a virtual address moves, or
//! hold back a database's `COMMIT`.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicU16, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::spawn;

use super::PATIENCE;

pub(crate) struct Relay {
    pub(crate) port: u16,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    target: AtomicU16,
    is_silent: AtomicBool,
    /// The text that each trap waits for, and where it reports.
    traps: Mutex<Vec<(String, Sender<HeldCommit>)>>,
}

pub(crate) struct Trap(Receiver<HeldCommit>);

/// A `COMMIT` that goes on to the server when this is dropped.
pub(crate) struct HeldCommit {
    client: TcpStream,
    _release: Sender<()>,
}

impl Relay {
    pub(crate) fn to(target: u16) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let relay = Self { port: listener.local_addr().unwrap().port(), shared: Arc::default() };
        relay.redirect(target);
        let shared = relay.shared.clone();
        spawn(move || {
            for near in listener.incoming().flatten() {
                let target = shared.target.load(Ordering::Relaxed);
                let Ok(far) = TcpStream::connect(("127.0.0.1", target)) else { continue };
                for (from, to, is_client) in [(&near, &far, true), (&far, &near, false)] {
                    let ends = (from.try_clone().unwrap(), to.try_clone().unwrap());
                    let shared = shared.clone();
                    spawn(move || carry(ends, is_client, &shared));
                }
            }
        });
        relay
    }

    /// Connections that are open stay where they are.
    pub(crate) fn redirect(&self, target: u16) {
        self.shared.target.store(target, Ordering::Relaxed);
    }

    pub(crate) fn set_silent(&self, is_silent: bool) {
        self.shared.is_silent.store(is_silent, Ordering::Relaxed);
    }

    /// Holds back the next `COMMIT` of the first client that sends `text`.
    pub(crate) fn trap_commit_after(&self, text: &str) -> Trap {
        let (sender, receiver) = channel();
        self.shared.traps.lock().unwrap().push((text.to_owned(), sender));
        Trap(receiver)
    }
}

impl Trap {
    #[track_caller]
    pub(crate) fn wait(self) -> HeldCommit {
        self.0.recv_timeout(PATIENCE).expect("waited in vain for a COMMIT")
    }
}

impl HeldCommit {
    /// The server gets it, and the client never hears the answer.
    pub(crate) fn lose_answer(self) {
        self.client.shutdown(Shutdown::Both).unwrap();
    }
}

/// A connection that has lost anything stays silent for ever.
fn carry((mut from, mut to): (TcpStream, TcpStream), is_client: bool, shared: &Shared) {
    let (mut buffer, mut is_lost, mut trap) = ([0; 8192], false, None);
    to.set_nodelay(true).unwrap();
    while let Ok(count @ 1..) = from.read(&mut buffer) {
        let has =
            |text: &str| buffer[..count].windows(text.len()).any(|part| part == text.as_bytes());
        if is_client && trap.is_none() {
            trap = shared.traps.lock().unwrap().extract_if(.., |(text, _)| has(text)).next();
        }
        if let Some((_, test)) = trap.take_if(|_| has("COMMIT")) {
            let (_release, released) = channel();
            let _ = test.send(HeldCommit { client: from.try_clone().unwrap(), _release });
            let _ = released.recv();
        }
        is_lost |= shared.is_silent.load(Ordering::Relaxed);
        if !is_lost && to.write_all(&buffer[..count]).is_err() {
            break;
        }
    }
    let _ = to.shutdown(Shutdown::Write);
}
