//! A webhook's server, on loopback.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use serde_json::Value;

/// It stands for the secret part of a webhook's address.
pub(crate) const SECRET_PATH: &str = "hooks/k9x7q2";

pub(crate) struct Receiver {
    pub(crate) url: String,
    posts: Arc<Mutex<Vec<Post>>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Post {
    /// The request line and the headers.
    pub(crate) head: String,
    pub(crate) body: Value,
    pub(crate) answer: u16,
}

impl Receiver {
    /// It answers the first posts with these statuses, and the rest with 204.
    pub(crate) fn start(first: &[u16]) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/{SECRET_PATH}", listener.local_addr().unwrap());
        let (posts, mut answers) =
            (Arc::<Mutex<Vec<Post>>>::default(), VecDeque::from(first.to_vec()));
        let seen = posts.clone();
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let mut answer = 204;
                if let Some((head, body)) = read(&stream) {
                    answer = answers.pop_front().unwrap_or(answer);
                    seen.lock().unwrap().push(Post { head, body, answer });
                }
                let _ = write!(
                    stream,
                    "HTTP/1.1 {answer} -\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"
                );
            }
        });
        Self { url, posts }
    }

    pub(crate) fn posts(&self) -> Vec<Post> {
        self.posts.lock().unwrap().clone()
    }

    /// Waits until it has accepted an event with this text.
    #[track_caller]
    pub(crate) fn accepts(&self, text: &str) -> Post {
        let is_it =
            |post: &Post| post.answer == 204 && post.body["text"].as_str().unwrap().contains(text);
        super::until(&format!("the webhook gets {text:?}"), || self.posts().iter().any(is_it));
        self.posts().into_iter().find(is_it).unwrap()
    }
}

/// `None` for a request without a body.
fn read(stream: &TcpStream) -> Option<(String, Value)> {
    let (mut reader, mut head) = (BufReader::new(stream), String::new());
    while reader.read_line(&mut head).ok()? > "\r\n".len() {}
    let length =
        head.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok())?;
    Some((head, serde_json::from_reader(reader.take(length)).ok()?))
}
