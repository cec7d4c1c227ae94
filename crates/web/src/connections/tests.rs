//! On loopback, with limits that are either very short or never reached.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;

use axum::routing::get;
use openssl::asn1::Asn1Time;
use openssl::ec::{EcGroup, EcKey};
use openssl::hash::MessageDigest;
use openssl::nid::Nid;
use openssl::pkey::PKey;
use openssl::x509::X509;
use tokio::runtime::Runtime;
use tokio_native_tls::native_tls::TlsConnector;

use super::*;

const SHORT: Duration = Duration::from_millis(300);
const NEVER: Duration = Duration::from_hours(1);
const UNHURRIED: Limits =
    Limits { connections: 20, headers: NEVER, request: NEVER, lifetime: NEVER };

const UNFINISHED: &str = "GET / HTTP/1.1\r\nHost: loc";
const KEPT_ALIVE: &str = "GET / HTTP/1.1\r\n\r\n";
const WHOLE: &str = "GET / HTTP/1.1\r\nConnection: close\r\n\r\n";

fn self_signed() -> Certificate {
    let curve = EcGroup::from_curve_name(Nid::X9_62_PRIME256V1).unwrap();
    let key = PKey::from_ec_key(EcKey::generate(&curve).unwrap()).unwrap();
    let (mut x509, today) = (X509::builder().unwrap(), Asn1Time::days_from_now(0).unwrap());
    x509.set_pubkey(&key).unwrap();
    x509.set_not_before(&today).unwrap();
    x509.set_not_after(&today).unwrap();
    x509.sign(&key, MessageDigest::sha256()).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let files = ["certificate", "key"].map(|name| folder.path().join(name));
    std::fs::write(&files[0], x509.build().to_pem().unwrap()).unwrap();
    std::fs::write(&files[1], key.private_key_to_pem_pkcs8().unwrap()).unwrap();
    Certificate::read(&files[0], &files[1]).unwrap()
}

/// A server that answers with the caller's address, or with the body that it was sent.
struct Served {
    address: SocketAddr,
    is_tls: bool,
    _runtime: Runtime,
}

impl Served {
    fn new(is_tls: bool, limits: Limits) -> Self {
        let caller = async |ConnectInfo(peer): ConnectInfo<SocketAddr>| peer.ip().to_string();
        let router = Router::new().route("/", get(caller).post(async |body: String| body));
        let runtime = Runtime::new().unwrap();
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let address = listener.local_addr().unwrap();
        let handler = Handler::new(router, is_tls.then(self_signed), limits);
        runtime.spawn(handler.serve(listener, CancellationToken::new()));
        Self { address, is_tls, _runtime: runtime }
    }

    fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(self.address).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
        stream
    }

    /// A client that stops in the middle of its headers, or before its handshake.
    fn stall(&self) -> TcpStream {
        let mut stream = self.connect();
        stream.write_all(if self.is_tls { b"" } else { UNFINISHED.as_bytes() }).unwrap();
        stream
    }

    fn ask(&self, request: &str) -> String {
        if !self.is_tls {
            return answer_until_closed(self.connect(), request);
        }
        let tls = TlsConnector::builder().danger_accept_invalid_certs(true).build().unwrap();
        answer_until_closed(tls.connect("localhost", self.connect()).unwrap(), request)
    }
}

fn answer_until_closed(mut stream: impl Read + Write, request: &str) -> String {
    stream.write_all(request.as_bytes()).unwrap();
    let mut answer = String::new();
    if let Err(error) = stream.read_to_string(&mut answer) {
        assert_ne!(error.kind(), ErrorKind::WouldBlock, "the server kept the connection open");
    }
    answer
}

fn is_open(mut stream: &TcpStream) -> bool {
    stream.set_nonblocking(true).unwrap();
    stream.read(&mut [0]).is_err_and(|error| error.kind() == ErrorKind::WouldBlock)
}

#[test]
fn stalled_connections_are_capped_and_keep_no_request_out() {
    for is_tls in [false, true] {
        let served = Served::new(is_tls, UNHURRIED);
        let mut stalled: Vec<_> = (0..110).map(|_| served.stall()).collect();
        assert!(served.ask(WHOLE).ends_with("\r\n\r\n127.0.0.1"));
        // The request took one of the twenty places.
        let newest = stalled.split_off(110 - 19);
        stalled.iter().for_each(|stream| assert_eq!(answer_until_closed(stream, ""), ""));
        assert!(newest.iter().all(is_open));
    }
}

#[tokio::test]
async fn the_address_with_the_most_connections_loses_its_oldest() {
    let mut open = OpenConnections::default();
    for host in [1, 2, 2, 3] {
        open.spawn([192, 0, 2, host].into(), std::future::pending());
    }
    open.make_room(4).await;
    let closed: Vec<_> = open.peers.iter().map(|(_, task)| task.is_finished()).collect();
    assert_eq!(closed, [false, true, false, false]);
}

#[test]
fn unfinished_handshakes_and_headers_and_idle_connections_time_out() {
    for is_tls in [false, true] {
        let served = Served::new(is_tls, Limits { headers: 3 * SHORT, ..UNHURRIED });
        let stalled = served.stall();
        assert!(served.ask(KEPT_ALIVE).starts_with("HTTP/1.1 200"));
        assert_eq!(answer_until_closed(stalled, ""), "");
    }
}

#[test]
fn a_body_that_never_ends_times_out() {
    let served = Served::new(false, Limits { request: SHORT, ..UNHURRIED });
    let answer = served.ask("POST / HTTP/1.1\r\nContent-Length: 9\r\n\r\nhalf");
    assert!(answer.starts_with("HTTP/1.1 408"), "{answer}");
}

#[test]
fn no_connection_outlives_its_lifetime_and_one_request() {
    let served = Served::new(false, Limits { lifetime: SHORT, request: SHORT, ..UNHURRIED });
    assert_eq!(served.ask(UNFINISHED), "");
}
