//! A survey of several projects of the real cloud.

use serde_json::{Value, json};

use crate::adopt::{foreign, untagged};
use crate::support::{Cloud, Home, Template, until};

#[test]
fn it_names_each_project_and_its_configuration_passes_the_check() {
    let cloud = Cloud::shared();
    let [ours, theirs] = [(); 2].map(|()| cloud.project());
    cloud.assign("PUT", &ours.user, &theirs.id, "member");
    let mut template = Template::servers(1);
    template.take_service();
    template.0["parameters"]["size"]["constraints"] = json!([{"range": {"min": 1, "max": 4}}]);
    for project in [&ours, &theirs] {
        untagged(project, "web", &template, json!({}));
    }
    untagged(&theirs, "fixed", &foreign(Template::servers(1), 1, 4), json!({}));
    let home = Home::new(ours.variables());
    home.write("all.yaml", "clouds: [{all_projects: true}]");

    let text = home.run("survey --config all.yaml");
    for project in [&ours, &theirs] {
        assert!(text.contains(&format!("{}: web/group", project.name)), "{text}");
    }
    let pasted = text.split_once("changes nothing.\n").unwrap().1;
    home.write("tideline.yaml", pasted);
    let services = serde_saphyr::from_str::<Value>(pasted).unwrap()["services"].take();
    assert!(services.as_object().unwrap().len() == 2 && pasted.contains("#  fixed:"), "{pasted}");
    until("the check passes", || {
        let output = home.command("check --config tideline.yaml").output().unwrap();
        eprintln!("{}", String::from_utf8_lossy(&output.stdout));
        output.status.success()
    });
}
