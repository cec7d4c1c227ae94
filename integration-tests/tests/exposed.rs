//! The API and the pages where others can reach them, in front of a simulated cloud.

use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::json;

use crate::support::{Home, simulated, until};

#[test]
fn over_https_a_session_outlives_the_daemon_holds_no_token_and_ends_with_signing_out() {
    let cloud = simulated(&["web"]);
    let tls = json!({"certificate_file": "tls.crt", "key_file": "tls.key"});
    let home =
        Home::new(cloud.variables("ours")).configured(&json!({"require_token": true, "tls": tls}));
    assert!(home.fails("run", 2).contains("tls: cannot read tls.key"));
    home.certify();
    let daemon = home.start();
    // A client that never shakes hands holds up no other.
    let _silent = std::net::TcpStream::connect(("127.0.0.1", daemon.port)).unwrap();
    let form = "user=member&password=simulated&project=ours&domain=Default";
    let (status, head) = home.curl(&[
        "--data",
        form,
        "--max-time",
        "8",
        &format!("https://127.0.0.1:{}/sign-in", daemon.port),
    ]);
    let cookie = head.lines().find_map(|line| line.strip_prefix("set-cookie: ")).unwrap();
    assert!(status == 303 && cookie.contains("HttpOnly") && cookie.contains("Secure"), "{head}");
    assert_eq!(daemon.api("member@ours").status("GET /v1/services"), 0);
    assert!(daemon.process.end("TERM"));

    let token = b"member@ours";
    let stored =
        std::fs::read(home.folder.path().join(".local/state/tideline/tideline.db")).unwrap();
    assert!(!cookie.contains("ours") && !stored.windows(token.len()).any(|bytes| bytes == token));
    let (daemon, cookie) = (home.start(), cookie.split(';').next().unwrap());
    let at = |path| format!("https://127.0.0.1:{}{path}", daemon.port);
    let as_token = format!("x-auth-token: {}", cookie.split_once('=').unwrap().1);
    assert_eq!(home.curl(&["--header", &as_token, &at("/v1/services")]).0, 401);
    assert_eq!(home.curl(&["--cookie", cookie, &at("/v1/services")]).0, 200);
    assert_eq!(home.curl(&["--cookie", cookie, "--data", "", &at("/sign-out")]).0, 303);
    assert_eq!(home.curl(&["--cookie", cookie, &at("/v1/services")]).0, 401);
}

#[test]
fn a_flood_of_unknown_tokens_is_turned_away_and_real_callers_are_not() {
    let cloud = simulated(&["web"]);
    let home = Home::new(cloud.variables("ours")).configured(&json!({"require_token": true}));
    home.certify();
    let (daemon, is_over) = (home.start(), AtomicBool::new(false));
    let (known, stranger, list) =
        (daemon.api("member@ours"), daemon.api("forged"), "GET /v1/services");
    assert_eq!(known.status(list), 200);
    let statuses = std::thread::scope(|scope| {
        for _ in 0..24 {
            scope.spawn(|| {
                while !is_over.load(Ordering::Relaxed) {
                    stranger.status(list);
                    std::thread::sleep(std::time::Duration::from_millis(50));
                }
            });
        }
        let flooded = std::panic::catch_unwind(|| {
            until("strangers are turned away", || stranger.status(list) == 429)
        });
        let url = format!("{}/v1/services", known.root);
        let newcomer =
            home.curl(&["--interface", "127.0.0.2", "--header", "x-auth-token: reader@ours", &url]);
        let statuses = (flooded.is_ok(), known.status(list), newcomer.0);
        is_over.store(true, Ordering::Relaxed);
        statuses
    });
    assert_eq!(statuses, (true, 200, 200));
}
