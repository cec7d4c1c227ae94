//! A way to a local port that can go silent without closing, as when a virtual address moves.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::spawn;

pub(crate) struct Relay {
    pub(crate) port: u16,
    is_silent: Arc<AtomicBool>,
}

impl Relay {
    pub(crate) fn to(target: u16) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let relay = Self { port: listener.local_addr().unwrap().port(), is_silent: Arc::default() };
        let is_silent = relay.is_silent.clone();
        spawn(move || {
            for near in listener.incoming().flatten() {
                let Ok(far) = TcpStream::connect(("127.0.0.1", target)) else { continue };
                for (from, to) in [(&near, &far), (&far, &near)] {
                    let ends = (from.try_clone().unwrap(), to.try_clone().unwrap());
                    let is_silent = is_silent.clone();
                    spawn(move || carry(ends, &is_silent));
                }
            }
        });
        relay
    }

    pub(crate) fn set_silent(&self, is_silent: bool) {
        self.is_silent.store(is_silent, Ordering::Relaxed);
    }
}

/// A connection that has lost anything stays silent for ever.
fn carry((mut from, mut to): (TcpStream, TcpStream), is_silent: &AtomicBool) {
    let (mut buffer, mut is_lost) = ([0; 8192], false);
    to.set_nodelay(true).unwrap();
    while let Ok(count @ 1..) = from.read(&mut buffer) {
        is_lost |= is_silent.load(Ordering::Relaxed);
        if !is_lost && to.write_all(&buffer[..count]).is_err() {
            break;
        }
    }
    let _ = to.shutdown(std::net::Shutdown::Write);
}
