//! What the manual shows, tried as a reader would, in front of a simulated cloud.

mod output;

use std::path::{Path, PathBuf};
use std::process::Command;

use jiff::{Timestamp, ToSpan};

use crate::support::{Home, checkout, script, simulated, succeed};

fn pages() -> Vec<(PathBuf, String)> {
    let docs = std::fs::read_dir(checkout("docs")).unwrap().map(|file| file.unwrap().path());
    let pages = docs.filter(|path| path.extension().unwrap() == "md");
    let pages = pages.chain(["README.md", "integration-tests/README.md"].map(checkout));
    pages.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

fn blocks(language: &str) -> Vec<String> {
    let opening = format!("```{language}\n");
    let of_page = |(_, text): &(PathBuf, String)| -> Vec<String> {
        text.split(&opening)
            .skip(1)
            .map(|rest| rest.split("```").next().unwrap().to_owned())
            .collect()
    };
    pages().iter().flat_map(of_page).collect()
}

#[test]
fn its_commands_run() {
    let cloud = simulated(&["web"]);
    let home = Home::new(cloud.variables("ours"));
    let start = Timestamp::now().round(jiff::Unit::Hour).unwrap() - (15 * 24).hours();
    let row = |hour: i64| {
        let calls = 200 + 30 * (hour % 24 - 12).abs() + hour * hour % 17;
        format!("{},{calls},{calls},{}\n", start + hour.hours(), calls / 100)
    };
    let rows: String = (0..14 * 24).map(row).collect();
    for name in ["calls.csv", "history.csv", "recent.csv"] {
        home.write(name, &format!("time,calls,requests,cpu\n{rows}"));
    }
    home.write("holidays.csv", "date,tag\n2026-12-25,holiday\n");
    let daemon = home.start();
    daemon.logs("was done");

    let blocks = blocks("sh");
    assert!(blocks.len() >= 5);
    for block in blocks {
        // The daemon is running already.
        follow(&home, &block.replace("tideline run\n", ""));
    }
}

/// Runs a block of commands in a shell.
fn follow(home: &Home, block: &str) {
    let program = Path::new(env!("CARGO_BIN_EXE_tideline")).parent().unwrap();
    let mut shell = Command::new("bash");
    shell.args(["-euo", "pipefail", "-c", block]);
    shell.env_clear().envs(home.variables.clone()).env("HOME", home.folder.path());
    shell.env("PATH", format!("{}:/usr/bin:/bin", program.display()));
    succeed(shell.current_dir(home.folder.path()));
}

#[test]
fn a_backup_is_restored_by_its_steps_after_a_crash() {
    script("scripts/install-packages", &["sqlite3"]);
    let cloud = simulated(&["web"]);
    let mut home = Home::new(cloud.variables("ours"));
    home.variables.push(("TIDELINE_STATE_DIR", ".".to_owned()));
    let daemon = home.start();
    daemon.logs("was done");
    home.run("pause web --size 5");
    follow(&home, &blocks("sh backup").concat());
    home.run("pause web --size 6");
    daemon.process.end("KILL");
    assert!(home.folder.path().join("tideline.db-wal").exists());
    follow(&home, &blocks("sh restore").concat());
    assert_eq!(home.service("web")["pause"]["size"], 5);
}

#[test]
fn its_configuration_is_accepted() {
    let secrets = ["KAFKA_PASSWORD", "PAGER_TOKEN"].map(|name| (name, "secret".to_owned()));
    let (home, configs) = (Home::new(secrets), blocks("yaml config"));
    assert_eq!(configs.len(), 2);
    for config in configs {
        home.write("all.yaml", &config);
        let refusal = home.fails("status --config all.yaml --state-dir .", 2);
        assert!(refusal.contains("there is no store at"), "{refusal}");
    }
}

#[test]
fn it_has_every_property_and_no_broken_link() {
    let read = |path| std::fs::read_to_string(checkout(path)).unwrap();
    let resource: serde_json::Value = serde_saphyr::from_str(&read("heat/service.yaml")).unwrap();
    for property in resource["parameters"].as_object().unwrap().keys() {
        assert!(read("docs/configuration.md").contains(&format!("`{property}`")), "{property}");
    }
    for (path, text) in pages() {
        for link in text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target =
                if file.is_empty() { path.clone() } else { path.parent().unwrap().join(file) };
            assert!(link.contains("://") || target.exists(), "{link} in {path:?}");
            if !anchor.is_empty() && !link.contains("://") {
                let page = std::fs::read_to_string(target).unwrap();
                assert!(page.lines().any(|line| anchor_of(line) == anchor), "{link} in {path:?}");
            }
        }
    }
}

/// The name by which a link finds a heading.
fn anchor_of(line: &str) -> String {
    let heading = line.strip_prefix('#').unwrap_or_default().trim_start_matches(['#', ' ']);
    let kept = heading.chars().filter(|&c| c.is_alphanumeric() || " -_".contains(c));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}
