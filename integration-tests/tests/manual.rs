//! What the manual shows, tried as a reader would, in front of a simulated cloud.

use std::path::{Path, PathBuf};
use std::process::Command;

use jiff::{Timestamp, ToSpan};

use crate::support::{Home, checkout, simulated, succeed};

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

    let program = Path::new(env!("CARGO_BIN_EXE_tideline")).parent().unwrap();
    let blocks = blocks("sh");
    assert!(blocks.len() >= 5);
    for block in blocks {
        let mut shell = Command::new("bash");
        // The daemon is running already.
        shell.args(["-euo", "pipefail", "-c", &block.replace("tideline run\n", "")]);
        shell.env_clear().envs(home.variables.clone()).env("HOME", home.folder.path());
        shell.env("PATH", format!("{}:/usr/bin:/bin", program.display()));
        succeed(shell.current_dir(home.folder.path()));
    }
}

#[test]
fn its_configuration_is_accepted() {
    let [config] = &blocks("yaml config")[..] else { panic!("there should be one") };
    let home = Home::new([("KAFKA_PASSWORD", "secret".to_owned())]);
    home.write("all.yaml", config);
    assert!(
        home.fails("status --config all.yaml --state-dir .", 2).contains("there is no store at")
    );
}

#[test]
fn it_has_every_property_and_no_broken_link() {
    let read = |path| std::fs::read_to_string(checkout(path)).unwrap();
    let resource: serde_json::Value = serde_saphyr::from_str(&read("heat/service.yaml")).unwrap();
    for property in resource["parameters"].as_object().unwrap().keys() {
        assert!(read("docs/configuration.md").contains(&format!("`{property}`")), "{property}");
    }
    for (path, text) in pages() {
        for link in text.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap()) {
            assert!(
                link.contains("://") || path.parent().unwrap().join(link).exists(),
                "{link} in {path:?}"
            );
        }
    }
}
